import { writeFileSync } from 'node:fs'
import pg from 'pg'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { eventually, folder } from '../support/files.js'
import { link, needPostgres, sql, startPostgres } from '../support/postgres.js'
import { onEach } from '../support/servers.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const NEVER = { pollInterval: 2 ** 30, maxStaleness: Number.POSITIVE_INFINITY }

async function cutOff(t, options) {
  const url = await server.database()
  const line = await link(url)
  t.teardown(() => line.close())
  return {
    url,
    line,
    writer: storeAt(t, url),
    remote: storeAt(t, line.url, { pollInterval: 30, ...options }),
  }
}

t.test('changes arrive by notification alone', async (t) => {
  const url = await server.database()
  const [writer, engine] = [storeAt(t, url), await watching(t, storeAt(t, url, NEVER))]
  await writer.grant(get('/a', 1))
  t.ok(await eventually(() => allows(engine, '/a', 1)))
  await writer.put('deny', tree('/a', '<Deny/>'))
  t.ok(await eventually(() => !allows(engine, '/a', 1)))
})

t.test('and by polling alone', async (t) => {
  const url = await server.database()
  const engine = await watching(t, storeAt(t, url, { pollInterval: 30 }))
  await sql(
    url,
    `SET search_path = xacml_gate;
    INSERT INTO revisions (revision) VALUES (1);
    INSERT INTO changes (revision, kind, uri, method, subject) VALUES (1, 'grant', '/a', 'GET', '1');
    INSERT INTO grants VALUES ('/a', 'GET', '1');
    UPDATE state SET revision = 1`,
  )
  t.ok(await eventually(() => allows(engine, '/a', 1)))
})

t.test('a transaction that begins first and commits last is not missed', async (t) => {
  const url = await server.database()
  const engine = await watching(t, storeAt(t, url))
  const pool = new pg.Pool({ connectionString: url })
  t.teardown(() => pool.end())
  const slow = storeAt(t, undefined, { pool })
  await slow.listGrants()
  const begun = new Promise((resolve) => {
    pool.once('acquire', (client) => {
      const query = client.query.bind(client)
      client.query = async (...args) => {
        delete client.query
        const result = await query(...args)
        await new Promise((release) => resolve(release))
        return result
      }
    })
  })
  const first = slow.grant(get('/first', 1))
  const proceed = await begun
  await engine.waitForRevision(await storeAt(t, url).grant(get('/second', 1)))
  proceed()
  await engine.waitForRevision(await first)
  t.same([await first, allows(engine, '/first', 1), allows(engine, '/second', 1)], [2, true, true])
})

onEach(t)(
  'a server that is cut off serves on, then refuses with 503, then catches up',
  async (t, start) => {
    const { line, writer, remote } = await cutOff(t, { maxStaleness: 1500 })
    await writer.grant(get('/a', 1))
    const { status, engine, logs } = await start({ policies: remote })
    line.cut()
    const revision = await writer.batch({ revoke: get('/a', 1), grant: get('/b', 1) })
    t.ok(await eventually(() => engine.status.store.outage))
    t.match(engine.status, { ok: false, store: { revision: 1, stale: false, ageMs: Number } })
    t.equal(await status('/a', { id: 1 }), 200)
    await t.rejects(engine.waitForRevision(revision, { timeout: 20 }), {
      code: 'XACML_GATE_REVISION_NOT_REACHED',
    })
    t.ok(await eventually(() => engine.status.store.stale))
    t.same([await status('/a', { id: 1 }), allows(engine, '/a', 1)], [503, false])
    line.mend()
    await engine.waitForRevision(revision)
    t.same(
      [await status('/a', { id: 1 }), await status('/b', { id: 1 }), engine.status.ok],
      [403, 200, true],
    )
    t.match(
      logs
        .filter(({ gate }) => !gate)
        .map(({ msg }) => msg)
        .join(),
      /cannot be reached.*maxStaleness.*is back/,
    )
  },
)

t.test('a purged history or a restored database is read afresh', async (t) => {
  const { url, line, writer, remote } = await cutOff(t)
  await writer.grant(get('/old', 1))
  const engine = await watching(t, remote)
  line.cut()
  await writer.revoke(get('/old', 1))
  await writer.grant(get('/purged', 1))
  await sql(url, 'DELETE FROM xacml_gate.revisions WHERE revision = 2')
  line.mend()
  await engine.waitForRevision(3)
  t.same([allows(engine, '/old', 1), allows(engine, '/purged', 1)], [false, true])
  await sql(url, 'DROP SCHEMA xacml_gate CASCADE')
  t.ok(
    await eventually(() => /does not exist/.test(engine.status.store.outage)),
    'a dropped schema is an outage',
  )
  line.cut()
  const restored = storeAt(t, url)
  for (const name of 'abcd') await restored.grant(get(`/${name}`, 1))
  line.mend()
  await engine.waitForRevision(4)
  t.same([allows(engine, '/purged', 1), allows(engine, '/a', 1)], [false, true])
})

t.test('while policies do not load, revokes hold and later grants wait', async (t) => {
  const store = storeAt(t, await server.database())
  const local = folder('<Resources/>')
  const engine = await watching(t, [local, store])
  writeFileSync(`${local}/policy.xml`, '<')
  t.ok(await eventually(() => !engine.status.ok))
  await engine.waitForRevision(await store.grant(get('/a', 1)))
  await store.put('deny', tree('/b', '<Deny/>'))
  const revision = await store.batch({ revoke: get('/a', 1), grant: [get('/b', 1), get('/c', 1)] })
  t.ok(await eventually(() => !allows(engine, '/a', 1)))
  t.notOk(allows(engine, '/b', 1))
  writeFileSync(`${local}/policy.xml`, '<Resources/>')
  await engine.waitForRevision(revision)
  t.same(
    ['/a', '/b', '/c'].map((uri) => allows(engine, uri, 1)),
    [false, false, true],
  )
})

t.test('an engine that does not watch keeps no connection, and moves when asked', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  const engine = await loadPolicies(store)
  const others = () =>
    sql(
      url,
      'SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
    )
  t.ok(await eventually(async () => (await others()).length === 0))
  const revision = await store.grant(get('/a', 1))
  t.notOk(allows(engine, '/a', 1))
  await engine.waitForRevision(revision)
  t.ok(allows(engine, '/a', 1))
})

onEach(t)('a grant does not get another spelling past a Deny', async (t, start, name) => {
  const store = storeAt(t, await server.database())
  await store.put('deny', tree('/admin', '<Deny/>'))
  await store.grant([get('/ADMIN', 1), get('/open', 1)])
  const { status, audit } = await start({ policies: store, routes: ['/admin', '/open'] })
  t.same(
    [await status('/open', { id: 1 }), await status('/ADMIN', { id: 1 })],
    [200, name === 'Fastify' ? 404 : 403],
  )
  t.match(audit()[0].gate, { rule: { id: 'grant' }, storeRevision: 2 })
})
