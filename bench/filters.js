// The time to make a filter, and what its SQL does on a million rows. `ROWS=100000` makes fewer.
import assert from 'node:assert/strict'
import { toSql } from 'xacml-gate/sql'
import { declare } from '../test/support/conditions.js'
import { DATABASES } from '../test/support/databases.js'
import { listsOf, TEMPLATE } from '../test/support/lists.js'
import * as x from '../test/support/xacml.js'
import { elapsed, median } from './support/measure.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const ROWS = Number(process.env.ROWS ?? 1_000_000)
const USERS = 10_000

const OWNER_OR_SHARED = 'resource.owner == subject.id or subject.id in resource.readers'
const COLUMNS = {
  'params.id': { name: 'id', type: 'integer' },
  'resource.owner': { name: 'owner', type: 'text' },
  'resource.readers': { name: 'readers', type: 'text[]' },
  'resource.locked': { name: 'locked', type: 'boolean' },
}

function everyday(kinds, grants = []) {
  const rules = `${x.permitWhen(OWNER_OR_SHARED)}<Deny when="resource.locked"/>`
  const inherited = `<Deny when="not params.org in subject.orgs"/>${x.permitWhen("'admin' in subject.role")}`
  const declarations = Object.entries({
    'subject.id': 'string',
    'subject.role': 'string[]',
    'subject.orgs': 'string[]',
    'resource.owner': 'string',
    'resource.readers': 'string[]',
    'resource.locked': 'boolean',
  }).map(([name, type]) => declare(name, type))
  const others = Array.from({ length: kinds - 1 }, (_, n) =>
    x.tree(`/orgs/{org}/kind${n}/{id}`, rules),
  )
  const own = [x.tree('/orgs/{org}/**', inherited, '*'), x.tree(TEMPLATE, rules)]
  return listsOf(x.trees(...declarations, ...own, others.join('\n')), { grants })
}

/** Nanoseconds a call, in the best of some rounds. The first builds the indexes of paths and grants. */
function leastCpuTimes(contenders, requests, rounds = 25, calls = 2000) {
  const times = contenders.map(() => Number.POSITIVE_INFINITY)
  for (let round = 0; round < rounds; round++) {
    contenders.forEach(({ make }, place) => {
      const start = process.cpuUsage()
      for (let call = 0; call < calls; call++) assert.ok(make(requests[call % requests.length]))
      const { user, system } = process.cpuUsage(start)
      times[place] = Math.min(times[place], ((user + system) * 1000) / calls)
    })
  }
  return times
}

function making() {
  heading('Making a filter')
  const requests = Array.from({ length: 100 }, (_, n) => ({
    subject: { id: `user${n}`, role: ['member'], orgs: ['acme'] },
    params: { org: 'acme' },
  }))
  const theirs = Array.from({ length: ROWS }, (_, n) => ({
    uri: `/orgs/acme/docs/${n}`,
    subject: `other${n % USERS}`,
  }))
  const [small, large, shared] = [everyday(10), everyday(10_000), everyday(10, theirs)]
  const filtering = (lists) => (request) => lists.filter(request).kind === 'some'
  const options = { dialect: 'postgres', columns: COLUMNS }
  const contenders = Object.entries({
    '10 kinds of resource': filtering(small),
    '10,000 kinds of resource': filtering(large),
    [`10 kinds, and ${number(ROWS)} grants to others`]: filtering(shared),
    '10 kinds, and `toSql`': (request) => toSql(small.filter(request), options).values.length > 0,
  }).map(([name, make]) => ({ name, make }))
  const times = leastCpuTimes(contenders, requests)
  table(
    ['Policies', 'CPU time'],
    contenders.map(({ name }, place) => [name, duration(times[place])]),
  )
  target("with other resources' rules, against without", times[1] / times[0], { atMost: 1.5 })
  target("with other subjects' grants, against without", times[2] / times[0], { atMost: 1.5 })
}

const user = (dialect, of) => (dialect === 'sqlite' ? `'user' || (${of})` : `CONCAT('user', ${of})`)

async function fill({ query }, dialect) {
  const numbers = {
    postgres: `generate_series(1, ${ROWS}) AS seq`,
    mysql: `JSON_TABLE(CONCAT('[0', REPEAT(',0', ${ROWS - 1}), ']'), '$[*]' COLUMNS (seq FOR ORDINALITY)) AS n`,
    sqlite: `(WITH RECURSIVE n(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM n WHERE seq < ${ROWS}) SELECT seq FROM n)`,
  }[dialect]
  const [owner, reader] = [`seq % ${USERS}`, `(seq * 7 + 3) % ${USERS}`].map((of) =>
    user(dialect, of),
  )
  const isPostgres = dialect === 'postgres'
  const statements = [
    `CREATE TABLE docs (id integer PRIMARY KEY, owner varchar(20), title varchar(40)${isPostgres ? ', readers text[]' : ''})`,
    'CREATE TABLE shares (doc_id integer, who varchar(20))',
    `INSERT INTO docs SELECT seq, ${owner}, 'A title'${isPostgres ? `, ARRAY[${reader}]` : ''} FROM ${numbers}`,
    `INSERT INTO shares SELECT seq, ${reader} FROM ${numbers}`,
    'CREATE INDEX by_owner ON docs (owner)',
    'CREATE INDEX by_who ON shares (who, doc_id)',
    ...(isPostgres ? ['CREATE INDEX by_readers ON docs USING gin (readers)'] : []),
    { postgres: 'VACUUM ANALYZE', mysql: 'ANALYZE TABLE docs, shares', sqlite: 'ANALYZE' }[dialect],
  ]
  for (const statement of statements) await query(statement)
}

/** Each filter beside the best WHERE that we know to write by hand. */
function queriesFor(dialect) {
  const subject = { id: 'user42' }
  const ids = Array.from({ length: 100 }, (_, n) => 1 + n * 97)
  const grants = ids.map((id) => ({ uri: `/orgs/acme/docs/${id}`, subject: subject.id }))
  const sqlOf = (when, more, given) =>
    toSql(
      listsOf(x.tree(TEMPLATE, x.permitWhen(when)), { grants: given }).filter({
        subject,
        params: { org: 'acme' },
      }),
      {
        dialect,
        columns: { ...COLUMNS, ...more },
      },
    )
  const from = { table: 'shares', key: 'doc_id', references: 'id' }
  const shared = 'SELECT doc_id FROM shares WHERE who = ?'
  const twice = [subject.id, subject.id]
  const isPostgres = dialect === 'postgres'
  return [
    isPostgres && [
      'in an array column',
      sqlOf(OWNER_OR_SHARED),
      { text: 'owner = ? OR readers @> ARRAY[?]', values: twice },
    ],
    [
      'in another table',
      sqlOf(OWNER_OR_SHARED, { 'resource.readers': { name: 'who', type: 'text[]', from } }),
      {
        text: `owner = ? OR id ${isPostgres ? `= ANY(ARRAY(${shared}))` : `IN (${shared})`}`,
        values: twice,
      },
    ],
    [
      'by 100 grants',
      sqlOf('resource.owner == subject.id', {}, grants),
      isPostgres
        ? { text: 'owner = ? OR id = ANY(?)', values: [subject.id, ids] }
        : { text: `owner = ? OR id IN (${ids.map(() => '?')})`, values: [subject.id, ...ids] },
    ],
  ].filter(Boolean)
}

/** The indexes that EXPLAIN names, and whether it reads a whole table. */
async function planOf({ query }, dialect, { text, values }) {
  const explain = dialect === 'sqlite' ? 'EXPLAIN QUERY PLAN' : 'EXPLAIN'
  const rows = await query(`${explain} SELECT id, title FROM docs WHERE ${text}`, values)
  const plan = rows
    .map((row) => (dialect === 'mysql' ? `${row.type} ${row.key}` : Object.values(row)))
    .join('\n')
  const indexes = new Set(plan.match(/by_\w+|docs_pkey|PRIMARY/g))
  return /Seq Scan|^ALL |SCAN (?:docs|gate|shares)/m.test(plan)
    ? 'reads every row'
    : [...indexes].join(', ')
}

async function querying() {
  heading(`Owner or shared, on ${number(ROWS)} rows`)
  const results = []
  for (const [server, { dialect, open, skip }] of Object.entries(DATABASES)) {
    progress(skip || server)
    if (skip) continue
    const database = await open()
    try {
      await fill(database, dialect)
      for (const [title, ...both] of queriesFor(dialect)) {
        const run = ({ text, values }) =>
          database.query(`SELECT id, title FROM docs WHERE ${text}`, values)
        const idsOf = async (query) => (await run(query)).map(({ id }) => id).sort()
        const [slow, expected] = await elapsed(() => idsOf(both[1]))
        assert.deepEqual(await idsOf(both[0]), expected)
        const times = [[], []]
        for (let round = 0; round < (slow > 100 ? 7 : 301); round++) {
          for (const side of round % 2 ? [0, 1] : [1, 0])
            times[side].push((await elapsed(() => run(both[side])))[0])
        }
        const plans = [
          await planOf(database, dialect, both[0]),
          await planOf(database, dialect, both[1]),
        ]
        results.push({ name: `${server}, shared ${title}`, plans, times: times.map(median) })
      }
    } finally {
      await database.close()
    }
  }
  table(
    ['Query', "Filter's plan", "Hand-written one's", 'Filter', 'Hand-written'],
    results.map(({ name, plans, times }) => [
      name,
      ...plans,
      ...times.map((each) => duration(each * 1e6)),
    ]),
  )
  for (const { name, times } of results) target(name, times[0] / times[1], { atMost: 1.2 })
}

making()
await querying()
