import { setTimeout } from 'node:timers/promises'
import t from 'tap'
import { postgresStore } from 'xacml-gate/postgres'
import { eventually } from '../support/files.js'
import { needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'

needPostgres(t)
const primary = await startPostgres()
const url = await primary.database()
const database = new URL(url).pathname.slice(1)
const writer = postgresStore({ connectionString: url })
await writer.grant(get('/a', 1))
await sql(
  url,
  `CREATE ROLE reader LOGIN PASSWORD '${new URL(url).password}';
  GRANT USAGE ON SCHEMA xacml_gate TO reader;
  GRANT SELECT ON ALL TABLES IN SCHEMA xacml_gate TO reader`,
)
const standby = await primary.standby()
const standbyUrl = standby.urlOf(database)
t.teardown(async () => {
  await writer.close()
  standby.line.close()
  await standby.crash()
  await primary.close()
})

const LONG = { timeout: 60_000 }
const QUICK = { pollInterval: 50, maxStaleness: 3000 }

async function following(t, from = standbyUrl) {
  const engine = await watching(t, storeAt(t, from, QUICK))
  await engine.waitForRevision(await writer.grant(get('/a', 1)), LONG)
  return engine
}

/** A standby asks an idle primary for a sign of life after half this time. */
async function setReceiverTimeout(value) {
  await sql(standbyUrl, `ALTER SYSTEM SET wal_receiver_timeout = '${value}'`)
  await sql(standbyUrl, 'SELECT pg_reload_conf()')
}

t.test('the standby of an idle primary is fresh, to a role that may see it', async (t) => {
  await setReceiverTimeout('2s')
  t.teardown(() => setReceiverTimeout('60s'))
  await writer.grant(get('/last', 1))
  const engine = await following(t)
  const blind = await following(t, standbyUrl.replace('gate:', 'reader:'))
  t.ok(await eventually(() => blind.status.store.stale), 'a role that cannot tell ages')
  t.ok(await eventually(() => blind.status.store.stale && engine.status.ok))
  await sql(url, 'GRANT pg_read_all_stats TO reader')
  const { ageMs } = blind.status.store
  t.ok(await eventually(() => blind.status.store.ageMs < ageMs))
  await setTimeout(QUICK.maxStaleness)
  t.ok(await eventually(() => blind.status.ok), 'and no longer once it can')
})

const replay = (verb) => () => sql(standbyUrl, `SELECT pg_wal_replay_${verb}()`)
for (const [how, stall, resume, outage] of [
  ['has paused its replay', replay('pause'), replay('resume'), /paused/],
  ['has lost its primary', standby.line.cut, standby.line.mend, /not connected/],
  ['hears nothing from its primary', standby.line.silence, standby.line.mend, /^/],
]) {
  t.test(`a standby that ${how} ages`, async (t) => {
    const engine = await following(t)
    await stall()
    t.ok(await eventually(() => outage.test(engine.status.store.outage)))
    t.ok(await eventually(() => engine.status.store.stale))
    const revision = await writer.revoke(get('/a', 1))
    await t.rejects(engine.waitForRevision(revision, { timeout: 100 }), /not in force/)
    const late = await watching(t, storeAt(t, standbyUrl, QUICK))
    for (const each of [engine, late])
      t.same([each.status.ok, allows(each, '/a', 1)], [false, false])
    await resume()
    await engine.waitForRevision(revision, LONG)
    t.ok(await eventually(() => engine.status.ok, 60_000))
    t.notOk(allows(engine, '/a', 1))
  })
}

t.test(
  'a move to a standby that lags brings no grant back, but its promotion counts',
  async (t) => {
    const onStandby = await following(t)
    standby.line.cut()
    const pool = { options: { connectionString: url }, connect() {} }
    const moved = await watching(t, storeAt(t, undefined, { pool, pollInterval: 50 }))
    const lost = await writer.revoke(get('/a', 1))
    await moved.waitForRevision(lost)
    pool.options = { connectionString: standbyUrl }
    await sql(
      url,
      'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
    )
    t.ok(await eventually(() => moved.status.store.outage?.includes('has read already')))
    t.notOk(allows(moved, '/a', 1))

    const never = { pollInterval: 2 ** 30, maxStaleness: Number.POSITIVE_INFINITY }
    const unhurried = await watching(t, storeAt(t, standbyUrl, never))
    await sql(standbyUrl, 'SELECT pg_promote()')
    const revision = await storeAt(t, standbyUrl).grant(get('/after', 1))
    t.ok(revision > lost, 'the number of the lost write is not given again')
    for (const engine of [moved, onStandby, unhurried]) {
      await engine.waitForRevision(revision, LONG)
      await t.rejects(engine.waitForRevision(lost), /was lost/)
      t.same([allows(engine, '/a', 1), allows(engine, '/after', 1)], [true, true])
    }
    await storeAt(t, standbyUrl).grant(get('/announced', 1))
    t.ok(await eventually(() => allows(unhurried, '/announced', 1)), 'it has begun to listen')
  },
)
