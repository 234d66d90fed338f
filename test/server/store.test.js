import t from 'tap'
import { evaluation, running, serving } from '../support/decision-server.js'
import { eventually, folder } from '../support/files.js'
import { link, needPostgres, PASSWORD, startPostgres } from '../support/postgres.js'
import { storeAt } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const postgres = await startPostgres()
t.teardown(() => postgres.close())

t.test('the command follows a database beside a folder', async (t) => {
  const url = await postgres.database()
  const store = storeAt(t, url)
  await store.put('docs.xml', tree('/doc/open', '<Permit/>'))
  const denies = folder(tree('/doc/shut', '<Deny/>'))
  const { allows, send, child, exited, output } = await running(t, [url, denies])
  t.equal(await allows('ann', 'GET', 'doc:open'), true)
  t.equal(await allows('ann', 'GET', 'doc:1'), false)
  await store.grant({ uri: '/doc/shut', method: 'GET', subject: 'ann' })
  await store.grant({ uri: '/doc/1', method: 'GET', subject: 'ann' })
  t.ok(await eventually(() => allows('ann', 'GET', 'doc:1')))
  t.equal(await allows('bob', 'GET', 'doc:1'), false)
  t.equal(await allows('ann', 'GET', 'doc:shut'), false)
  t.match((await send('/metrics')).text, /^xacml_gate_store_age_seconds \d/m)
  child.kill('SIGTERM')
  t.equal(await exited, 0)
  t.notMatch(output.err, PASSWORD)
})

t.test('a database that cannot be used stops the command', async (t) => {
  for (const url of [await postgres.database(), postgres.urlOf('missing')]) {
    const { exited, output } = await running(t, [url])
    t.equal(await exited, 1)
    t.notMatch(output.err, PASSWORD)
    t.notMatch(output.err, /\n\s+at /)
  }
})

t.test('stale policies decide nothing, and health says so', async (t) => {
  const line = await link(await postgres.database())
  t.teardown(() => line.close())
  const policies = storeAt(t, line.url, { pollInterval: 50, maxStaleness: 1000 })
  await policies.put('docs.xml', tree('/doc/{id}', '<Permit/>'))
  const { allows, send, post } = await serving(t, {}, { policies, watch: true })
  const permits = () => allows('ann', 'GET', 'doc:1').catch(() => false)
  t.ok(await eventually(permits))
  line.cut()
  t.ok(await eventually(async () => (await send('/health')).status === 503))
  for (const path of ['evaluation', 'search/action'])
    t.equal((await post(path, evaluation('ann', 'GET', 'doc:1'))).status, 500)
})
