import t from 'tap'
import { toSql } from 'xacml-gate/sql'
import { declare } from '../support/conditions.js'
import { columnsFor, DATABASES, fill } from '../support/databases.js'
import { INSTANTS, listRows, UUIDS } from '../support/list-rows.js'
import {
  filterFor,
  listsOf,
  selectsNoMore,
  selectsWhatIsPermitted,
  withWrongTypes,
} from '../support/lists.js'
import * as x from '../support/xacml.js'

t.setTimeout(600_000)

const rows = listRows()
const LONG = { timeout: 240_000 }

/** Values that each database lets into a column, and that are not of its type. */
const STRANGE = {
  postgres: [
    [['price'], [Number.NaN, Number.POSITIVE_INFINITY]],
    [
      ['due', 'day'],
      ['infinity', '-infinity'],
    ],
    [['readers'], [[['alice'], ['bob']]]],
  ],
  mysql: [[['locked'], [2]]],
  sqlite: [
    [
      ['level', 'price', 'locked', 'made', 'due', 'day'],
      ['abc', 2.5, Buffer.from('7')],
    ],
    [['owner', 'title'], [Buffer.from('alice')]],
  ],
}
const STRANGE_JSON = [
  ['tags'],
  [[7, 'bob'], [['alice']], [{}, 'alice'], '"alice"', '{"a":"alice"}'],
]

/** What each database lets into a column of days, though no decision takes it for one. */
const NO_DAYS = {
  postgres: ['0001-01-01 BC', 'infinity'],
  mysql: ['0000-01-01', '0000-00-00', '2030-01-00', '2030-00-01', '2030-02-29', '2030-04-31'],
  sqlite: ['0000-01-01', '2030-02-29', '2030-04-31', '2030-1-1'],
}

const MEMBERS = [
  ['integer', 'integer', 1, -2],
  ['bigint', 'number', 5_000_000_000, 7],
  ['number', 'number', 0.1, 2],
  ['number', 'number', 5_000_000_000, 1e21],
  ['boolean', 'boolean', true, false],
  ['uuid', 'string', ...UUIDS],
  ['date', 'date', '2030-01-01', '2030-01-02'],
  ['timestamp', 'dateTime', ...INSTANTS],
]

for (const [server, { dialect, open, skip }] of Object.entries(DATABASES)) {
  t.test(server, { skip, timeout: 600_000 }, async (t) => {
    const database = await open()
    t.teardown(database.close)
    await fill(database, dialect, rows)
    let turn = 0
    const select = async (filter, columns = columnsFor(dialect), table = 'docs') => {
      const { text, values } = toSql(filter, { dialect, columns })
      const query = (turn++ % 2 && database.queryAsText) || database.query
      return (await query(`SELECT id FROM ${table} WHERE ${text} ORDER BY id`, values)).map(
        ({ id }) => id,
      )
    }

    await t.test('selects the rows that are permitted', LONG, (t) =>
      selectsWhatIsPermitted(t, { rows, select, count: 120 }),
    )

    await t.test('takes 10,000 grants, in one organisation or in as many', LONG, async (t) => {
      const { id, org } = rows.find((row) => row.org === 'acme')
      for (const orgOf of [() => org, (n) => (n === 0 ? org : `org${n}`)]) {
        const grants = Array.from({ length: 10_000 }, (_, n) => ({
          uri: `/orgs/${orgOf(n)}/docs/${id + n * 1000}`,
          subject: 'bob',
        }))
        t.same(await select(listsOf(x.trees(), { grants }).filter({ subject: { id: 'bob' } })), [
          id,
        ])
      }
    })

    await t.test('an integer past 2^53 is exact as a text, and no number', async (t) => {
      await database.query('CREATE TABLE big (id integer, serial bigint)')
      await database.query(
        'INSERT INTO big VALUES (1, 9007199254740992), (2, 9007199254740993), (3, 5)',
      )
      const ids = (when, subject) =>
        select(filterFor(when, subject), { 'params.id': { name: 'serial', type: 'bigint' } }, 'big')
      t.same(await ids('params.id == subject.id', { id: '9007199254740993' }), [2])
      t.same(await ids('params.id > 1'), [3])
      t.same(await ids('params.id != 1'), [3])
    })

    await t.test('lists of the other types', async (t) => {
      for (const [place, [type, declared, first, second]] of MEMBERS.entries()) {
        for (const json of dialect === 'postgres' ? [false, true] : [true]) {
          if (json && /date|timestamp/.test(type)) continue
          const table = `list${place}${json}`
          const sqlType = json
            ? 'json'
            : `${{ number: 'float8', timestamp: 'timestamptz' }[type] ?? type}[]`
          await database.query(`CREATE TABLE ${table} (id integer, value ${sqlType})`)
          for (const [id, list] of [[first], [second, null], [first, second], [], null].entries()) {
            const cell = json && list !== null ? JSON.stringify(list) : list
            await database.query(`INSERT INTO ${table} VALUES (?, ?)`, [id, cell])
          }
          const declarations = [
            declare('resource.list', `${declared}[]`, 'nullable="true"'),
            declare('subject.one', declared),
          ]
          const columns = { 'resource.list': { name: 'value', type: `${type}[]`, json } }
          const ids = (when) =>
            select(filterFor(when, { one: first }, ...declarations), columns, table)
          const found = [
            await ids('subject.one in resource.list'),
            await ids('not subject.one in resource.list'),
            await ids('all(resource.list, it => it == subject.one)'),
          ]
          t.same(
            found,
            [
              [0, 2],
              [1, 3, 4],
              [0, 3, 4],
            ],
            `${type}[]${json ? ' in JSON' : ''}`,
          )
        }
      }
    })

    if (dialect === 'mysql') {
      await t.test('numbers in a list that SQL has made', async (t) => {
        await database.query('CREATE TABLE made (id integer, value json)')
        await database.query(
          'INSERT INTO made VALUES (1, JSON_ARRAY(CAST(7 AS UNSIGNED))), (2, JSON_ARRAY(7, 2.50)), (3, JSON_ARRAY(8))',
        )
        const filter = filterFor('7 in resource.list', {}, declare('resource.list', 'number[]'))
        const ids = (type) => select(filter, { 'resource.list': { name: 'value', type } }, 'made')
        t.same(await ids('number[]'), [1, 2])
        t.same(await ids('integer[]'), [1])
      })
    }

    await t.test('a misspelt column is an error', (t) =>
      t.rejects(
        select(filterFor("resource.owner != 'x'"), {
          'resource.owner': { name: 'onwer', type: 'text' },
        }),
        /onwer/,
      ),
    )

    if (dialect !== 'mysql') {
      await t.test('a column that is described with the wrong type gains no rows', async (t) => {
        const columns = { 'resource.owner': { name: 'owner', type: 'integer' } }
        const selected = select(filterFor('resource.owner != subject.id', { id: 'bob' }), columns)
        if (dialect === 'sqlite') t.same(await selected, [])
        else await t.rejects(selected, /operator does not exist/)
      })
    }

    await t.test('a name stays a name', async (t) => {
      const name = 'a"b`c) OR (1=1'
      await database.query(
        `CREATE TABLE odd (id integer, ${dialect === 'mysql' ? '`a"b``c) OR (1=1`' : '"a""b`c) OR (1=1"'} text)`,
      )
      await database.query("INSERT INTO odd VALUES (1, 'x'), (2, 'y')")
      t.same(
        await select(
          filterFor("resource.owner == 'x'"),
          { 'resource.owner': { name, type: 'text' } },
          'odd',
        ),
        [1],
      )
    })

    if (dialect !== 'sqlite') {
      await t.test('microseconds, which a Date drops, make no difference', async (t) => {
        const type = dialect === 'mysql' ? 'datetime(6)' : 'timestamp'
        await database.query(`CREATE TABLE fine (id integer, due ${type}, made ${type})`)
        await database.query(
          "INSERT INTO fine VALUES (1, '2030-01-01 00:00:00.0007', '2030-01-01 00:00:00.0002')",
        )
        const [{ due }] = await database.query('SELECT due FROM fine')
        const dates = ['due', 'made'].map((name) => declare(`resource.${name}`, 'dateTime'))
        const ids = (when) => select(filterFor(when, {}, ...dates), undefined, 'fine')
        t.same(await ids(`resource.due > '${due.toISOString()}'`), [])
        t.same(await ids(`resource.due == '${due.toISOString()}'`), [1])
        t.same(await ids('resource.due > resource.made'), [])
      })
    }

    await t.test('a day that does not exist passes no test', async (t) => {
      await database.query('CREATE TABLE days (id integer, day date)')
      if (dialect === 'mysql') await database.query("SET sql_mode = 'ALLOW_INVALID_DATES'")
      for (const row of ['0001-01-01', '2028-02-29', ...NO_DAYS[dialect]].entries())
        await database.query('INSERT INTO days VALUES (?, ?)', row)
      if (dialect === 'mysql') await database.query('SET sql_mode = DEFAULT')
      const ids = (when) =>
        select(filterFor(when, {}, declare('resource.day', 'date')), undefined, 'days')
      t.same(await ids("resource.day != '2000-01-01'"), [0, 1])
      t.same(await ids("resource.day < '2040-01-01'"), [0, 1])
      t.same(await ids("resource.day > '2000-01-01'"), [1])
    })

    await t.test('never selects a row wrongly for a value of the wrong type', LONG, async (t) => {
      const strange = [...STRANGE[dialect], STRANGE_JSON]
        .flatMap(([keys, values]) => withWrongTypes(rows, [...values, ...values], keys))
        .map((row, place) => ({ ...row, id: place + 1 }))
      for (const table of ['docs', 'editors', 'shares']) await database.query(`DROP TABLE ${table}`)
      await fill(database, dialect, strange)
      const read = strange.map((row) =>
        typeof row.tags === 'string' ? { ...row, tags: JSON.parse(row.tags) } : row,
      )
      await selectsNoMore(t, { rows: read, select, count: 30 })
    })
  })
}
