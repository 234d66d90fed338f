import t from 'tap'
import { makeFilter } from '#lib/filter/make'
import { policy } from '#lib/model/policy'
import { STRICTER } from '#lib/standard/stricter'
import { timeZone, UTC } from '#lib/standard/types/zone'
import { modelOf } from '../support/arbitraries.js'
import { declare } from '../support/conditions.js'
import { folder, load } from '../support/files.js'
import { filterFor, listsOf, TEMPLATE } from '../support/lists.js'
import { startPostgres, withoutPostgres } from '../support/postgres.js'
import { storeAt, watching } from '../support/stores.js'
import * as x from '../support/xacml.js'

t.setTimeout(240_000)

const DOCS = x.trees(
  x.tree(
    '/orgs/{org}/**',
    `<Deny when="not params.org in subject.orgs"/>${x.permitWhen("'admin' in subject.role")}`,
    '*',
  ),
  x.tree(TEMPLATE, x.permitWhen('resource.owner == subject.id or subject.id in resource.readers')),
  x.tree('/orgs/acme/docs/7', '<Permit/>'),
)
const ann = { id: 'ann', orgs: ['acme', 'initech'] }
const ask = (more) => ({
  method: 'GET',
  uri: TEMPLATE,
  subject: ann,
  params: { org: 'acme' },
  ...more,
})

t.test('an administrator gets all, an outsider none, and a member a condition', async (t) => {
  const engine = await load(DOCS)
  const admin = { ...ann, role: 'admin' }
  t.equal(engine.filter(ask({ subject: admin })).kind, 'all')
  t.equal(engine.filter(ask({ params: { org: 'other' } })).kind, 'none')
  t.equal(engine.filter(ask({ subject: undefined })).kind, 'none')
  t.equal(engine.filter(ask({ method: 'DELETE' })).kind, 'none')
  t.equal(
    `${engine.filter(ask())}`,
    "resource.owner == 'ann' or 'ann' in resource.readers or params.id == '7'",
  )
  t.strictSame(
    JSON.parse(
      JSON.stringify(engine.filter(ask({ subject: admin, params: {} })).condition, (key, value) =>
        key === 'rule' ? undefined : value,
      ),
    ),
    {
      op: 'in',
      term: { kind: 'unknown', name: 'params.org', type: 'string' },
      values: ['acme', 'initech'],
      negated: false,
    },
  )
})

t.test('test applies a filter in memory', async (t) => {
  const filter = (await load(DOCS)).filter(ask())
  t.ok(filter.test({ owner: 'ann' }, { id: 1 }))
  t.ok(filter.test({ owner: 'bob' }, { id: 7 }))
  t.notOk(filter.test({ owner: 'bob' }, { id: '07' }))
  for (const id of ['..', '', null, 'a/../b'])
    t.notOk(filter.test({ owner: 'ann' }, { id }), `no path has ${id}`)
  t.throws(() => filter.test({ owner: 'ann' }), /needs params.id/)
  t.throws(() => filter.test(Promise.resolve({}), { id: 1 }), /takes a record/)
  const pattern = filterFor("matches(resource.owner, '^a+$')")
  t.equal(pattern.condition.op, 'opaque')
  t.same([pattern.test({ owner: 'aa' }), pattern.test({ owner: 'ab' })], [true, false])
})

t.test('a wrong call throws', async (t) => {
  const engine = await load(DOCS)
  for (const [more, message] of [
    [{ params: { ogr: 'acme' } }, /no parameter "ogr"/],
    [{ params: { org: undefined } }, /params.org is undefined/],
    [{ uri: '/orgs/:org/docs/:id' }, /router syntax/],
    [{ uri: '/orgs/**' }, /cannot end in/],
    [{ method: undefined }, /needs a method/],
    [{ subject: Promise.resolve(ann) }, /must be an object/],
    [{ resource: {} }, /has no "resource"/],
    [{ obligations: 'log' }, /array of ids/],
  ])
    t.throws(() => engine.filter(ask(more)), { name: 'TypeError', message })
})

t.test('status says why a list is empty', async (t) => {
  t.match((await load(DOCS)).filter(ask({ params: { org: '..' } })), {
    kind: 'none',
    status: { message: /dot segment/ },
  })
  const declared = filterFor(
    'resource.owner == subject.id',
    { sbu: 'ann' },
    declare('subject.id', 'string'),
  )
  t.match(declared, { kind: 'none', status: { message: /subject\.id/ } })
  const throwing = {
    get id() {
      throw new Error('gone')
    },
  }
  t.match(filterFor('resource.owner == subject.id', throwing), {
    kind: 'none',
    status: { message: /gone/ },
  })
})

t.test('a Permit with obligations selects its rows only for a caller who meets them', (t) => {
  const rules = `${x.permitWhen('resource.public')}<Permit when="resource.owner == subject.id"><Obligation id="log"/></Permit>`
  const lists = listsOf(x.tree(TEMPLATE, rules))
  const selected = (obligations) =>
    [{ public: true }, { owner: 'ann' }, { public: true, owner: 'ann' }].map((row) =>
      lists.filter({ subject: ann, obligations }).test(row),
    )
  t.same(selected(undefined), [true, false, false])
  t.same(selected(['log']), [true, true, true])
  t.end()
})

t.test('a parameter may share its segment with fixed text', (t) => {
  const lists = listsOf(
    x.trees(
      x.tree('/files/{id}.json', x.permitWhen("params.id != 'root'")),
      x.tree('/files/old.json', '<Deny/>'),
      x.tree('/files/{name}', `<Deny when="params.name == 'x.json'"/>`),
    ),
  )
  t.equal(`${lists.filter({ uri: '/files/{id}.json' })}`, "params.id not in ['root', 'old', 'x']")
  t.equal(lists.filter({ uri: '/files/{id}.xml' }).kind, 'none')
  t.end()
})

t.test("a date is compared in the engine's zone", (t) => {
  const when = x.tree(TEMPLATE, x.permitWhen('resource.day >= environment.date'))
  const environment = { date: new Date('2030-01-01T23:30:00Z') }
  const textIn = (zone) => `${listsOf(when, { zone: timeZone(zone) }).filter({ environment })}`
  t.equal(textIn('UTC'), "resource.day >= '2030-01-01'")
  t.equal(textIn('Europe/Berlin'), "resource.day >= '2030-01-02'")
  t.end()
})

t.test("a user's algorithm is run if it can be, and is otherwise left to test", async (t) => {
  const algorithms = {
    'urn:t:all': (children) =>
      children.every((child) => child.evaluate() === 'Permit') ? 'Permit' : 'Deny',
  }
  const permit = (name, value) => x.rule('Permit', x.target(x.match(name, value)))
  const engine = await load(
    x.policy('urn:t:all', permit('subject.id', 'ann'), permit('resource.owner', 'ann')),
    { algorithms },
  )
  t.equal(engine.filter(ask({ subject: { id: 'bob' } })).kind, 'none')
  const filter = engine.filter(ask())
  t.match(`${filter}`, /the algorithm urn:t:all/)
  t.same(
    ['ann', 'bob'].map((owner) => filter.test({ owner }, { id: 1 })),
    [true, false],
  )
})

t.test('while a folder changes, a row must be permitted by both versions', (t) => {
  const children = ['resource.a', 'resource.b'].map((when) =>
    modelOf(x.tree(TEMPLATE, x.permitWhen(when))),
  )
  const root = policy({
    kind: 'PolicySet',
    origin: children[0].origin,
    algorithm: STRICTER,
    children,
  })
  const filter = makeFilter(ask(), { snapshot: { root, stale: false }, zone: UTC })
  t.equal(`${filter}`, 'resource.a == true and resource.b == true')
  t.same(
    [true, false].map((b) => filter.test({ a: true, b })),
    [true, false],
  )
  t.end()
})

t.test(
  'an invalid attribute that permit-unless-deny passes over keeps its row out at the gate',
  (t) => {
    const open = x.policy(
      'permit-unless-deny',
      x.rule('Deny', x.target(x.match('subject.id', 'eve'))),
    )
    const locked = x.trees(
      declare('resource.locked', 'boolean'),
      x.tree(TEMPLATE, '<Deny when="resource.locked"/>'),
    )
    const lists = listsOf(locked, { algorithm: modelOf(open).children[0].algorithm })
    const [plain, strict] = [undefined, () => true].map((isWatched) =>
      lists.filter({ subject: ann }, { isWatched }),
    )
    t.equal(`${plain}`, 'not (resource.locked == true)')
    t.match(`${strict}`, 'not absent(resource.locked)')
    t.same(
      [plain, strict].map((filter) => filter.test({ locked: null })),
      [true, false],
    )
    t.equal(listsOf(open).filter({ subject: { id: {} } }, { isWatched: () => true }).kind, 'none')
    t.end()
  },
)

t.test('a condition that would explode is refused', (t) => {
  const owner = (n) => x.apply('string-starts-with', x.value(`a${n}`), x.one('resource.owner'))
  const rung = (n) =>
    x.apply(
      'or',
      ...[0, 1].map((side) => x.apply('and', x.variable(`v${n}`), owner(`${n}${side}`))),
    )
  const ladder = Array.from({ length: 30 }, (_, n) => x.define(`v${n + 1}`, rung(n)))
  const lists = listsOf(
    x.policy(
      {},
      x.define('v0', owner('')),
      ...ladder,
      x.rule('Permit', x.condition(x.variable('v30'))),
    ),
  )
  t.throws(() => lists.filter({}), { code: 'XACML_GATE_FILTER_TOO_LARGE' })
  t.end()
})

t.test(
  "the store's grants count, and a Deny overrides them",
  { timeout: 240_000, skip: withoutPostgres },
  async (t) => {
    const server = await startPostgres()
    const store = storeAt(t, await server.database())
    const engine = await watching(t, [folder(DOCS), store])
    t.teardown(() => server.close())
    const grant = (uri, subject = 'ann', method = 'PUT') => store.grant({ uri, method, subject })
    for (const uri of [
      '/orgs/acme/docs/1',
      '/orgs/acme/docs/a%2Fb',
      '/orgs/other/docs/2',
      '/orgs/acme/notes/3',
    ])
      await grant(uri)
    await grant('/orgs/acme/docs/4', 'bob')
    await engine.waitForRevision(await grant('/orgs/acme/docs/5', 'ann', 'POST'))
    const filter = engine.filter(ask({ method: 'PUT' }))
    t.same(filter.condition.values.toSorted(), ['1', 'a/b'])
    t.same(
      [1, 4].map((id) => filter.test({}, { id })),
      [true, false],
    )
    t.equal(engine.filter(ask({ method: 'PUT', params: { org: 'other' } })).kind, 'none')
    await engine.close()
    await store.close()
  },
)
