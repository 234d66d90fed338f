import {
  Binary,
  BSONRegExp,
  BSONSymbol,
  Decimal128,
  Long,
  MinKey,
  ObjectId,
  Timestamp,
} from 'mongodb'
import t from 'tap'
import { toMongo } from 'xacml-gate/mongo'
import { declare } from '../support/conditions.js'
import { listRows, TYPES } from '../support/list-rows.js'
import {
  filterFor,
  selectsNoMore,
  selectsWhatIsPermitted,
  withWrongTypes,
} from '../support/lists.js'
import { startMongodb, withoutMongodb } from '../support/mongodb.js'

t.setTimeout(600_000)

const inShares = (name, type) => ({ name, type, from: { array: 'shares' } })
const columns = {
  ...Object.fromEntries(
    Object.entries(TYPES).map(([key, type]) => [key, { name: key.split('.')[1], type }]),
  ),
  'resource.title': { name: 'meta.title', type: 'text' },
  'resource.shares.who': inShares('who', 'text[]'),
  'resource.shares.rank': inShares('rank', 'integer[]'),
}
const without = ['size', 'twoColumns', 'casts', 'arithmetic', 'twoBags']

const documentOf = ({ title, ...row }) => ({ ...row, meta: title === undefined ? {} : { title } })
const idsIn = async (collection, query, options) =>
  (await collection.find(query, options).sort('id').toArray()).map(({ id }) => id)
const selecting = (collection) => (filter) => idsIn(collection, toMongo(filter, { columns }))

/** Every other null is a missing key instead. */
let nulls = 0
const rows = listRows().map((row) =>
  Object.fromEntries(Object.entries(row).filter(([, value]) => value !== null || nulls++ % 2)),
)

const LONG = { timeout: 240_000 }
const STRANGE = [
  ...[7, 2.5, Number.NaN, 'alice', 'true', true, { a: 1 }],
  ...[['alice'], [['alice']], [7, 'bob'], [{}], [[]], [null], [[{ who: 'alice', rank: 1 }]]],
  new BSONRegExp('alice'),
  new BSONSymbol('alice'),
  new Binary(Buffer.from('alice')),
  new MinKey(),
  new ObjectId('a'.repeat(24)),
  new Timestamp({ t: 2, i: 0 }),
]

t.test('on a server', { skip: withoutMongodb, timeout: 600_000 }, async (t) => {
  const { collectionOf, close } = await startMongodb()
  t.teardown(close)

  await t.test('a query selects the documents that are permitted', LONG, async (t) => {
    const select = selecting(await collectionOf(rows.map(documentOf)))
    await selectsWhatIsPermitted(t, { rows, select, count: 120, without })
  })

  await t.test('and so it does through indexes', LONG, async (t) => {
    const collection = await collectionOf(rows.map(documentOf))
    for (const { name, from } of Object.values(columns))
      await collection.createIndex(from ? `${from.array}.${name}` : name)
    await selectsWhatIsPermitted(t, { rows, select: selecting(collection), count: 60, without })
  })

  await t.test('values of the wrong type are never selected wrongly', LONG, async (t) => {
    const collection = await collectionOf(withWrongTypes(rows, STRANGE).map(documentOf))
    const read = (await collection.find().toArray()).map(({ meta, ...row }) => ({
      ...row,
      ...meta,
    }))
    await selectsNoMore(t, { rows: read, select: selecting(collection), without })
  })

  await t.test('longs and decimals are numbers, and a long past 2^53 is exact', async (t) => {
    const values = [
      new Decimal128('2.50'),
      Long.fromInt(3),
      Long.fromInt(2),
      Long.fromBigInt(2n ** 53n + 1n),
    ]
    const select = selecting(
      await collectionOf(values.map((value, id) => ({ id, price: value, level: value }))),
    )
    t.same(await select(filterFor('resource.price > 2 and resource.price < 4')), [0, 1])
    t.same(await select(filterFor('resource.level > 2')), [1], 'undeclared, it is no double')
    const declared = declare('resource.level', 'integer')
    t.same(await select(filterFor('resource.level > 2', {}, declared)), [1, 3])
    t.same(await select(filterFor('resource.level == 9007199254740993', {}, declared)), [3])
    t.same(await select(filterFor('resource.level == 9007199254740992', {}, declared)), [])
  })

  await t.test('a day that does not exist passes no test', async (t) => {
    const two = (length) => Array.from({ length }, (_, n) => String(n).padStart(2, '0'))
    const years = ['0000', '0001', '0004', '0400', '1900', '2000', '2012', '2028', '2030', '2100']
    const documents = years
      .flatMap((year) =>
        two(14).flatMap((month) => two(33).map((day) => `${year}-${month}-${day}`)),
      )
      .map((day, id) => ({ id, day }))
    const filter = filterFor("resource.day != '1999-01-01'", {}, declare('resource.day', 'date'))
    const expected = documents.filter((row) => filter.test(row, row)).map(({ id }) => id)
    t.equal(expected.length, 4 * 365 + 5 * 366)
    t.same(await selecting(await collectionOf(documents))(filter), expected)
  })

  await t.test('all and none hold beside other conditions', async (t) => {
    const collection = await collectionOf([{ id: 1 }, { id: 2 }])
    const ids = (subject) => {
      const query = toMongo(filterFor("subject.id == 'root'", subject), { columns: {} })
      return idsIn(collection, { ...query, id: { $gt: 1 } })
    }
    t.same(await ids({ id: 'root' }), [2])
    t.same(await ids({ id: 'guest' }), [])
  })

  await t.test('an ObjectId is looked for by its text, and only in that spelling', async (t) => {
    const hex = 'abcdef0123456789abcdef01'
    const owners = [new ObjectId(hex), new ObjectId('0'.repeat(24)), hex, null]
    const collection = await collectionOf(owners.map((owner, id) => ({ id, owner })))
    const columns = { 'resource.owner': { name: 'owner', type: 'text', objectId: ObjectId } }
    const declared = declare('resource.owner', 'string')
    const ids = (operator, id) =>
      idsIn(
        collection,
        toMongo(filterFor(`resource.owner ${operator} subject.id`, { id }, declared), { columns }),
      )
    t.same(await ids('==', hex), [0])
    t.same(await ids('==', hex.toUpperCase()), [])
    t.same(await ids('!=', hex), [1])
  })

  await t.test("the simple locale sets a collection's collation aside", async (t) => {
    const documents = ['alice', 'Alice'].map((owner, id) => ({ id, owner }))
    const collection = await collectionOf(documents, { collation: { locale: 'en', strength: 1 } })
    const query = toMongo(filterFor('resource.owner == subject.id', { id: 'alice' }), { columns })
    t.same(await idsIn(collection, query), [0, 1])
    t.same(await idsIn(collection, query, { collation: { locale: 'simple' } }), [0])
  })
})

t.test('what a query cannot say is refused by name', (t) => {
  for (const [when, message] of [
    ['resource.owner == resource.title', /cannot compare resource.owner with resource.title/],
    ['size(resource.tags) > 1', /cannot count the members of resource.tags/],
    ['resource.price * 2 > 3', /cannot calculate with resource.price/],
    ["startsWith(params.id, '1')", /cannot test params.id as a text/],
  ]) {
    const refusal = { code: 'XACML_GATE_FILTER_UNSUPPORTED', message, rule: { id: 'permit-1' } }
    t.throws(() => toMongo(filterFor(when, {}), { columns }), refusal)
  }
  const operator = { columns: { 'resource.owner': { name: '$where', type: 'text' } } }
  t.throws(() => toMongo(filterFor('true', {}), operator), /must be a field's name/)
  t.end()
})
