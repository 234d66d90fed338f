import { readFileSync } from 'node:fs'
import { loadPolicies } from 'xacml-gate'
import { PROGRAMS, sql, startPostgres } from '../../support/postgres.js'
import { storeAt } from '../../support/stores.js'
import { enterProject, newApp, run, runShell, statusOf, textOf } from '../harness.js'

const POLICY = '<Resource path="/home"><Method name="GET"><Permit/></Method></Resource>'
const GRANT = { uri: '/users/1/photos', method: 'GET', subject: '3' }

let server
export const stopDatabase = () => server?.close()

/** A new project, and a store that has one grant. */
async function setUp(t) {
  server ??= await startPostgres()
  enterProject(POLICY)
  const DATABASE_URL = await server.database()
  const store = storeAt(t, DATABASE_URL)
  await store.grant(GRANT)
  return { store, DATABASE_URL }
}

export default {
  async 'docs/postgres.md#postgresql'(t, section) {
    const { DATABASE_URL } = await setUp(t)
    const app = newApp(t)
    const store = await run(section, { app, process: { env: { DATABASE_URL } } }, 'store')
    t.teardown(() => store.close())
    app.get('/users/:id/photos', async () => 'ok')
    t.equal(await statusOf(app, { id: 3 }, GRANT.uri), 403)
    await app.gate.engine.waitForRevision(await store.grant(GRANT))
    t.equal(await statusOf(app, { id: 3 }, GRANT.uri), 200)
  },

  async 'docs/postgres.md#restoring'(t, section) {
    const { store, DATABASE_URL } = await setUp(t)
    await runShell(section, { DATABASE_URL, PATH: `${PROGRAMS}:${process.env.PATH}` })
    t.match((await store.listGrants()).grants, [GRANT])
  },

  async 'docs/postgres.md#editing-by-hand'(t, section) {
    const { store, DATABASE_URL } = await setUp(t)
    await sql(DATABASE_URL, 'DELETE FROM xacml_gate.grants')
    await t.rejects(loadPolicies(store), { diagnostics: [{ code: 'incomplete-store' }] })
    await runShell(section, { DATABASE_URL })
    await sql(DATABASE_URL, textOf(section, 'sql'))
    t.equal((await sql(DATABASE_URL, 'SELECT FROM xacml_gate.revisions')).length, 1)
    await t.resolves(loadPolicies(store))
  },

  async 'docs/postgres.md#standbys-and-failover'(t, section) {
    const { DATABASE_URL } = await setUp(t)
    await sql(DATABASE_URL, `CREATE ROLE app; ${textOf(section, 'sql')}`)
    const query = "SELECT pg_has_role('app', 'pg_read_all_stats', 'member') AS has"
    t.same(await sql(DATABASE_URL, query), [{ has: true }])
  },

  async 'docs/postgres.md#command-line'(t, section) {
    const { DATABASE_URL } = await setUp(t)
    t.match(await runShell(section, { DATABASE_URL }), 'No change in access')
    t.equal(readFileSync('copy/policy.xml', 'utf8'), POLICY)
  },
}
