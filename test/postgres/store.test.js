import { readFileSync } from 'node:fs'
import { inspect } from 'node:util'
import pg from 'pg'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { postgresStore } from 'xacml-gate/postgres'
import { folder } from '../support/files.js'
import { needPostgres, PASSWORD, sql, startPostgres } from '../support/postgres.js'
import { essence } from '../support/responses.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import * as x from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const fresh = async (t, options) => storeAt(t, await server.database(), options)
const permit = (path) => x.tree(path, '<Permit/>')

t.test('several servers can start at once on an empty database', async (t) => {
  const url = await server.database()
  const revisions = await Promise.all(
    Array.from({ length: 8 }, async (_, n) =>
      n % 2 ? storeAt(t, url).grant(get('/a', n)) : (await watching(t, storeAt(t, url))) && 0,
    ),
  )
  t.same(revisions.toSorted(), [0, 0, 0, 0, 1, 2, 3, 4])
})

t.test('a newer schema is refused, and a missing database stops start-up', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  await store.grant(get('/a', 1))
  await sql(url, 'UPDATE xacml_gate.state SET schema_version = 99')
  await t.rejects(loadPolicies(store), { diagnostics: [{ code: 'newer-schema' }] })
  await t.rejects(store.grant(get('/a', 2)), { message: /schema version 99/ })
  for (const broken of [
    server.urlOf('absent'),
    url.replace('gate:', 'nobody:'),
    `postgres://gate:${PASSWORD}@[bad`,
  ]) {
    const absent = storeAt(t, broken)
    const error = await loadPolicies(absent).catch((thrown) => thrown)
    t.match(error.diagnostics, [{ code: 'store-unavailable' }])
    t.notMatch(inspect([error, absent], { depth: 9, showHidden: true }), PASSWORD)
  }
  t.throws(() => postgresStore({ connectionString: undefined }), /needs either/)
  t.throws(() => postgresStore({ connectionString: url, schema: 'a"; DROP' }), /schema must be/)
})

t.test('a database of schema version 1 opens whole', async (t) => {
  const url = await server.database()
  await sql(url, readFileSync(new URL('fixtures/schema-1.sql', import.meta.url), 'utf8'))
  const store = storeAt(t, url)
  const engine = await watching(t, store)
  t.same(
    [
      allows(engine, '/open'),
      allows(engine, '/café', 'Zoë'),
      allows(engine, '/closed', '2'),
      allows(engine, '/café', '3'),
    ],
    [true, true, false, false],
  )
  t.same([...(await store.policies()).keys()], ['api.xml'])
  t.same(
    (await store.history()).entries.map(({ revision, kind }) => `${revision} ${kind}`),
    ['5 revoke', '4 grant', '4 grant', '4 grant', '3 remove', '2 put', '1 put'],
  )
  await engine.waitForRevision(await store.revoke(get('/café', 'Zoë')))
  t.same([engine.status.store.revision, allows(engine, '/café', 'Zoë')], [6, false])
})

t.test('a faulty change is rejected with diagnostics, and changes nothing', async (t) => {
  const store = await fresh(t)
  await store.put('inner', x.policy({ id: 'inner' }, x.rule('Permit')))
  const revision = await store.put('outer', x.policySet({}, x.refer('inner')))
  await t.rejects(store.put('bad', x.tree('/', '\n<Permit wehn=""/>')), {
    diagnostics: [{ file: 'postgres:bad', line: 2, code: 'unknown-attribute' }],
  })
  await t.rejects(store.remove('inner'), { diagnostics: [{ code: 'missing-reference' }] })
  await t.rejects(store.replace({ a: permit('/'), b: '<' }), { code: 'XACML_GATE_LOAD_FAILED' })
  for (const name of ['', '../a', '/a', 'a//b', '.a', 'a\0'])
    await t.rejects(store.put(name, permit('/')), { code: 'XACML_GATE_INVALID_CHANGE' })
  await t.rejects(store.replace(new Map()), { code: 'XACML_GATE_INVALID_CHANGE' })
  t.same(
    [[...(await store.policies()).keys()], await store.remove('absent')],
    [['inner', 'outer'], revision],
  )
})

t.test('of two changes that are only faulty together, one is rejected', async (t) => {
  const url = await server.database()
  const [first, second] = [storeAt(t, url), storeAt(t, url)]
  for (let round = 0; round < 10; round++) {
    await first.replace({ inner: x.policy({ id: 'inner' }) })
    const results = await Promise.allSettled([
      first.remove('inner'),
      second.put('outer', x.policySet({}, x.refer('inner'))),
    ])
    t.same(results.map(({ status }) => status).sort(), ['fulfilled', 'rejected'])
  }
})

t.test('a policy comes back as it went in', async (t) => {
  const store = await fresh(t)
  const text = `<?xml version="1.0" encoding="ISO-8859-1"?>${permit('/café')}`
  await store.replace({ bytes: Buffer.from(text, 'latin1'), text: text.replace('/café', '/thé') })
  t.same((await store.policies()).get('bytes'), Buffer.from(text, 'latin1'))
  const engine = await loadPolicies(store)
  t.same([allows(engine, '/café'), allows(engine, '/thé')], [true, true])
})

t.test('grants are literal and idempotent, and a Deny wins over them', async (t) => {
  const store = await fresh(t)
  const policies = x.trees(
    x.tree('/files/**', `<Deny when="'banned' in subject.role"/>`),
    x.tree('/files/{name}', x.permitWhen('resource.public')),
  )
  const engine = await watching(t, [folder(policies), store])
  const hostile = '\'); DROP TABLE grants; --\\"{,}'
  const grants = [
    get('/files/**', 1),
    get('/files/{name}', 1),
    { uri: '/files/%61', method: 'get', subject: hostile },
    get('/files/a', 2n),
  ]
  const revision = await store.grant(grants)
  t.same([await store.grant(grants), await store.revoke(get('/other', 1))], [revision, revision])
  await engine.waitForRevision(revision)
  t.same(
    [
      allows(engine, '/files/a', 1),
      allows(engine, '/files/**', 1),
      allows(engine, '/files/a', hostile),
      allows(engine, '/files/a'),
    ],
    [false, true, true, false],
  )
  t.equal(
    engine.decide({ ...get('/files/a', { sub: '2' }), method: 'PUT' }).decision,
    'NotApplicable',
  )
  t.equal(
    essence(
      engine.evaluateXml(
        x.request({ 'resource.uri': '/files/a', 'action.method': 'GET', 'subject.id': '2' }),
      ),
    ).decision,
    'Permit',
  )
  const grant = get('/files/a', '2')
  t.match(engine.explain(get('/files/a', { id: 2 })), {
    decision: 'Permit',
    grant,
    rule: { id: 'grant of GET /files/a to 2' },
  })
  t.match(engine.explain(get('/files/a', { id: 2, role: 'banned' })), { decision: 'Deny', grant })
  await engine.waitForRevision(await store.batch({ revoke: grant, grant: get('/files/b', 2) }))
  t.same(
    [
      allows(engine, '/files/a', 2),
      allows(engine, '/files/b', 2),
      allows(engine, '/files/a', hostile),
    ],
    [false, true, true],
  )
})

t.test('a batch with one bad grant changes nothing', async (t) => {
  const store = await fresh(t)
  const wrong = [
    undefined,
    ...['a', '/a?b', '/a/../b', `/${'a'.repeat(2000)}`].map((uri) => get(uri, 1)),
    ...[undefined, '', 2 ** 53, {}, 'a\0', '\uD800'].map((subject) => get('/a', subject)),
    ...['*', 'HEAD'].map((method) => ({ ...get('/a', 1), method })),
    { ...get('/a', 1), expires: 'tomorrow' },
  ]
  for (const grant of wrong) await t.rejects(store.grant([get('/fine', 1), grant]), TypeError)
  await t.rejects(store.revoke(), TypeError)
  t.same(await store.listGrants(), { grants: [] })
})

t.test('grants and history come in pages', async (t) => {
  const store = await fresh(t)
  const all = [...'abcde'].flatMap((name) =>
    Array.from({ length: 11 }, (_, n) => get(`/${name}`, `u${n}`)),
  )
  await store.grant(all, { actor: 'ann' })
  await store.put('p', permit('/'))
  const collect = async (query) => {
    const { grants, next } = await store.listGrants({ limit: 4, ...query })
    return next === undefined ? grants : [...grants, ...(await collect({ ...query, after: next }))]
  }
  t.same(new Set((await collect({})).map(JSON.stringify)), new Set(all.map(JSON.stringify)))
  t.same(
    [
      (await collect({ uri: '/b' })).length,
      (await collect({ subject: 'u3' })).map(({ uri }) => uri).join(''),
    ],
    [11, '/a/b/c/d/e'],
  )
  for (const query of [{ after: 'x' }, { limit: 0 }, { subject: undefined }])
    await t.rejects(store.listGrants(query), TypeError)
  const first = await store.history({ limit: 2 })
  t.match(first.entries, [
    { revision: 2, kind: 'put', name: 'p', xml: permit('/'), at: Date },
    { revision: 1, kind: 'grant', actor: 'ann', method: 'GET' },
  ])
  t.equal((await store.history({ after: first.next })).entries.length, 54)
})

t.test(
  "it works through the application's pool, in a schema of its choice, and leaves the pool open",
  async (t) => {
    const { port, pathname } = new URL(await server.database())
    const pool = new pg.Pool({
      host: '127.0.0.1',
      port,
      user: 'gate',
      password: PASSWORD,
      database: pathname.slice(1),
      max: 1,
    })
    t.teardown(() => pool.end())
    const store = postgresStore({ pool, schema: 'user' })
    const engine = await watching(t, store)
    await engine.waitForRevision(await store.grant(get('/a', 1)))
    await store.close()
    t.same(
      [allows(engine, '/a', 1), (await pool.query('SELECT subject FROM "user".grants')).rows],
      [true, [{ subject: '1' }]],
    )
  },
)

t.test('a large batch with repeats and absent grants leaves the store whole', async (t) => {
  const store = await fresh(t)
  const many = Array.from({ length: 10_050 }, (_, n) => get(`/a/${n % 10_020}`, 'é"'))
  await store.grant([...many, { ...get('/a/1', 2), method: 'PUT' }])
  await store.revoke([get('/a/0', 'é"'), get('/a/0', 'é"'), get('/absent', 1)])
  const engine = await loadPolicies(store)
  t.same([allows(engine, '/a/0', 'é"'), allows(engine, '/a/10019', 'é"')], [false, true])
  t.equal(engine.decide({ uri: '/a/1', method: 'PUT', subject: { id: 2 } }).decision, 'Permit')
})
