import { rmSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { permits, sample } from '../support/deploying.js'
import { eventually, folder } from '../support/files.js'
import { link, needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import { apply, condition, PERMIT_ALL, policy, rule, tree, trees } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())

const permit = (path) => tree(path, '<Permit/>')
const deny = (path) => tree(path, '<Deny/>')

t.test('a silent connection does not hold up the folder', async (t) => {
  const line = await link(await server.database())
  t.teardown(line.close)
  const root = folder(PERMIT_ALL)
  const engine = await watching(t, [root, storeAt(t, line.url)])
  line.silence()
  let hasEnded = false
  const reloading = engine.reload().finally(() => {
    hasEnded = true
  })
  writeFileSync(`${root}/deny.xml`, deny('/admin'))
  t.ok(await eventually(() => !permits(engine, '/admin')))
  t.notOk(hasEnded, 'the Deny holds while the store is still being waited for')
  line.cut()
  line.mend()
  await reloading
})

t.test('a faulty folder holds up nothing of the store, before or after a purge', async (t) => {
  const url = await server.database()
  const [root, store] = [folder(permit('/open')), storeAt(t, url)]
  await store.grant(get('/a', 1))
  const line = await link(url)
  t.teardown(line.close)
  const engine = await watching(t, [root, storeAt(t, line.url, { pollInterval: 100 })])
  writeFileSync(`${root}/policy.xml`, '<')
  t.ok(await eventually(() => engine.status.errors.length > 0))
  await engine.waitForRevision(await store.put('more', trees(deny('/open'), permit('/b'))))
  t.same([permits(engine, '/open'), permits(engine, '/b')], [false, true])
  // The engine is kept away, so that it cannot see the revoke before its history has gone.
  line.silence()
  await store.revoke(get('/a', 1))
  const latest = await store.grant(get('/c', 1))
  await sql(url, 'DELETE FROM xacml_gate.revisions WHERE revision < $1', [latest])
  line.cut()
  line.mend()
  await engine.waitForRevision(latest, { timeout: 15_000 })
  t.same([allows(engine, '/a', 1), allows(engine, '/c', 1)], [false, true])
  t.match(engine.status, { ok: false, errors: [{ code: 'malformed-xml' }] })
})

t.test('policies of the store that do not load neither hold up nor mask the folder', async (t) => {
  // The writer has a function that the engine lacks.
  const functions = {
    'urn:example:f': { parameters: [], returns: 'boolean', evaluate: () => true },
  }
  const [root, store] = [folder(permit('/a')), storeAt(t, await server.database(), { functions })]
  const engine = await watching(t, [root, store])
  const faulty = () => engine.status.errors.map(({ file }) => file.startsWith(root))
  await store.put('odd', policy({}, rule('Deny', condition(apply('urn:example:f')))))
  t.ok(await eventually(() => faulty().length === 1))
  writeFileSync(`${root}/policy.xml`, permit('/b'))
  t.ok(await eventually(() => permits(engine, '/b') && !permits(engine, '/a')))
  t.same([faulty(), engine.status.ok, engine.status.store.revision], [[false], false, 0])
  writeFileSync(`${root}/policy.xml`, '<')
  t.ok(await eventually(() => faulty().length === 2))
  await engine.waitForRevision(await store.remove('odd'))
  t.same([faulty(), permits(engine, '/b')], [[true], true])
})

t.test('grants and the policies of the store go on while a folder is changing', async (t) => {
  const root = folder({ 'a.xml': deny('/a'), '.git/index.lock': '' })
  const store = storeAt(t, await server.database())
  const engine = await watching(t, [root, store])
  writeFileSync(`${root}/a.xml`, deny('/b'))
  t.ok(await eventually(() => engine.status.settling))
  await store.put('more', permit('/d'))
  await engine.waitForRevision(await store.grant(['/a', '/b', '/c'].map((uri) => get(uri, 1))))
  const allowed = () => ['/a', '/b', '/c', '/d'].filter((uri) => allows(engine, uri, 1))
  t.ok(await eventually(() => !allows(engine, '/b', 1)))
  t.same(allowed(), ['/c', '/d'])
  rmSync(`${root}/.git/index.lock`)
  t.ok(await eventually(() => engine.status.ok))
  t.same(allowed(), ['/a', '/c', '/d'])
})

t.test('a Deny that moves from the store to a folder holds throughout', async (t) => {
  const [root, store] = [folder(PERMIT_ALL), storeAt(t, await server.database())]
  await store.put('deny', deny('/admin'))
  const engine = await watching(t, [root, store])
  const seen = new Set()
  const stop = sample(() => seen.add(permits(engine, '/admin')))
  writeFileSync(`${root}/deny.xml`, deny('/admin'))
  await engine.waitForRevision(await store.remove('deny'))
  t.ok(await eventually(() => engine.status.ok))
  stop()
  t.same([...seen], [false])
})
