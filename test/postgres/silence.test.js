import { setTimeout } from 'node:timers/promises'
import pg from 'pg'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { eventually } from '../support/files.js'
import { link, needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
// These tests wait for the real limits, so they wait together. A call that hangs times them out.
t.jobs = 8
const TIMEOUT = { code: 'XACML_GATE_STORE_TIMEOUT', statusCode: 503 }

async function linked(t) {
  const url = await server.database()
  const line = await link(url)
  t.teardown(() => line.close())
  return { url, line }
}

function silenceBeforeCommit(pool, line) {
  return new Promise((resolve) => {
    pool.once('acquire', (client) => {
      const query = client.query.bind(client)
      client.query = (config) => {
        if (config === 'COMMIT') resolve(line.silence())
        return query(config)
      }
    })
  })
}

t.test('every call ends, however many wait, and so does close', async (t) => {
  const { line } = await linked(t)
  const store = storeAt(t, line.url)
  await store.grant(get('/a', 1))
  line.silence()
  const calls = [
    ...Array.from({ length: 20 }, () => store.revoke(get('/a', 1))),
    store.put('a', '<Resources/>'),
    store.policies(),
    store.listGrants(),
    store.history(),
  ]
  await Promise.all([store.close(), ...calls.map((call) => t.rejects(call, TIMEOUT))])
  await t.rejects(store.listGrants(), /has been closed/)
})

t.test(
  "the application's pool needs no limits of its own, and gets its connections back",
  async (t) => {
    const { line } = await linked(t)
    const pool = new pg.Pool({ connectionString: line.url, max: 1 }).on('error', () => {})
    const store = storeAt(t, undefined, { pool })
    await store.grant(get('/a', 1))
    line.silence()
    await Promise.all([1, 2].map(() => t.rejects(store.revoke(get('/a', 1)), TIMEOUT)))
    line.mend()
    t.equal(await store.revoke(get('/a', 1)), 2)
    await pool.end()
  },
)

t.test('an engine says so, ages, and catches up; another does not start', async (t) => {
  const { url, line } = await linked(t)
  const writer = storeAt(t, url)
  await writer.grant(get('/a', 1))
  const engine = await watching(t, storeAt(t, line.url, { maxStaleness: 2000 }))
  line.silence()
  const revision = await writer.revoke(get('/a', 1))
  await t.rejects(loadPolicies(storeAt(t, line.url)), {
    diagnostics: [{ code: 'store-unavailable' }],
  })
  t.ok(await eventually(() => engine.status.store.stale && engine.status.store.outage))
  t.match(engine.status, { ok: false, store: { outage: /has not answered/ } })
  line.mend()
  await engine.waitForRevision(revision, { timeout: 30_000 })
  t.notOk(allows(engine, '/a', 1))
})

t.test('closing ends a start that is still connecting', async (t) => {
  const { line } = await linked(t)
  line.silence()
  const store = storeAt(t, line.url)
  const starting = t.rejects(loadPolicies(store), { diagnostics: [{ code: 'store-unavailable' }] })
  await setTimeout(100)
  await Promise.all([store.close(), starting])
})

t.test('a writer that goes silent in its turn loses it', async (t) => {
  const { url, line } = await linked(t)
  const pool = new pg.Pool({ connectionString: line.url }).on('error', () => {})
  const store = storeAt(t, undefined, { pool })
  await store.grant(get('/a', 1))
  const silent = silenceBeforeCommit(pool, line)
  const doomed = t.rejects(store.grant(get('/b', 1)), TIMEOUT)
  await silent
  t.equal(await storeAt(t, url).revoke(get('/a', 1)), 2)
  await doomed
  await pool.end()
})

t.test('a reader that goes silent does not hold up a restore', async (t) => {
  const { url, line } = await linked(t)
  const pool = new pg.Pool({ connectionString: line.url }).on('error', () => {})
  const store = storeAt(t, undefined, { pool })
  await store.grant(get('/a', 1))
  const silent = silenceBeforeCommit(pool, line)
  const doomed = t.rejects(store.policies(), TIMEOUT)
  await silent
  await t.resolves(sql(url, "SET lock_timeout = '60s'; TRUNCATE xacml_gate.grants"))
  await doomed
  await pool.end()
})

t.test('a lock that is never released fails a change, and is an outage', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  await store.grant(get('/a', 1))
  const engine = await watching(t, store)
  const locker = new pg.Client({ connectionString: url })
  await locker.connect()
  await locker.query('BEGIN; LOCK xacml_gate.state')
  await t.rejects(store.revoke(get('/a', 1)), { ...TIMEOUT, message: /nothing was changed/ })
  t.match(engine.status, { ok: false, store: { outage: /lock/ } })
  await locker.end()
  t.ok(await eventually(() => engine.status.ok))
  t.same(await sql(url, 'SELECT uri FROM xacml_gate.grants'), [{ uri: '/a' }])
})
