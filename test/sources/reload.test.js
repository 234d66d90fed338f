import { execFileSync } from 'node:child_process'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { eventually, folder } from '../support/files.js'
import { onEach } from '../support/servers.js'
import { PERMIT_ALL, tree } from '../support/xacml.js'

const test = onEach(t)
const permit = (path) => tree(path, '<Permit/>')
const allows = (engine, uri) => engine.decide({ method: 'GET', uri }).decision === 'Permit'

test('changes to the folder take effect by themselves', async (t, start) => {
  const { policies, status } = await start({ files: { 'a.xml': permit('/a') } })
  const becomes = async (path, code, title) =>
    t.ok(await eventually(async () => (await status(path)) === code), title)
  mkdirSync(`${policies}/new`)
  writeFileSync(`${policies}/new/b.xml`, permit('/b'))
  await becomes('/b', 200, 'a file added in a new folder')
  writeFileSync(`${policies}/new/b.xml`, permit('/c'))
  await becomes('/c', 200, 'a file changed')
  writeFileSync(`${policies}/.a.tmp`, permit('/d'))
  renameSync(`${policies}/.a.tmp`, `${policies}/a.xml`)
  await becomes('/d', 200, 'an atomic save')
  renameSync(`${policies}/a.xml`, `${policies}/a.xml.off`)
  await becomes('/d', 403, 'a file renamed')
  rmSync(`${policies}/new/b.xml`)
  await becomes('/c', 403, 'the only file that permits a path deleted')
})

test('a faulty change or a vanished folder keeps the last good set', async (t, start) => {
  const { policies, status, engine, logs } = await start({ files: permit('/a') })
  const { revision } = engine.status
  const fails = (code) => eventually(() => engine.status.errors[0]?.code === code)
  writeFileSync(`${policies}/policy.xml`, '<Resource')
  t.ok(await fails('malformed-xml'))
  t.match(logs.at(-1), { level: 50, diagnostics: [{ code: 'malformed-xml', line: 1 }] })
  rmSync(policies, { recursive: true })
  t.ok(await fails('not-found'))
  t.same([await status('/a'), engine.status.ok, engine.status.revision], [200, false, revision])
  renameSync(folder(permit('/b')), policies)
  t.ok(await eventually(() => engine.status.ok))
  t.same([await status('/a'), await status('/b')], [403, 200])
})

t.test('a Kubernetes ConfigMap loads once, and its swap takes effect', async (t) => {
  const root = folder({ '..1/a.xml': permit('/a'), '..2/a.xml': permit('/b') })
  symlinkSync('..1', `${root}/..data`)
  symlinkSync('..data/a.xml', `${root}/a.xml`)
  const engine = await loadPolicies(root, { watch: true })
  t.teardown(() => engine.close())
  t.same(engine.snapshot.files, [`${root}/a.xml`])
  symlinkSync('..2', `${root}/..data_tmp`)
  renameSync(`${root}/..data_tmp`, `${root}/..data`)
  rmSync(`${root}/..1`, { recursive: true })
  t.ok(await eventually(() => allows(engine, '/b') && !allows(engine, '/a')))
})

t.test('reload() parses only what changed, and reports what it did', async (t) => {
  const root = folder({ 'a.xml': permit('/a'), 'b.xml': permit('/b') })
  const engine = await loadPolicies(root)
  const events = []
  const listen = ({ ok, errors }) => events.push([ok, errors.length])
  subscribe('xacml-gate:reload', listen)
  t.teardown(() => unsubscribe('xacml-gate:reload', listen))
  const [before] = engine.snapshot.root.children
  for (const path of ['/c', '/d']) {
    writeFileSync(`${root}/b.xml`, permit(path))
    await Promise.all([engine.reload(), engine.reload()])
    t.ok(allows(engine, path))
  }
  t.equal(engine.snapshot.root.children[0], before)
  writeFileSync(`${root}/b.xml`, '')
  await t.rejects(engine.reload(), { code: 'XACML_GATE_LOAD_FAILED' })
  t.ok(allows(engine, '/d'))
  t.same(events, [
    [true, 0],
    [true, 0],
    [false, 1],
  ])
})

t.test('1,000 reloads leak nothing, and closing releases every watcher', (t) => {
  const script = new URL('../support/reload-loop.js', import.meta.url).pathname
  // V8 keeps the code that it compiles on the heap, and adds or drops it when it pleases.
  const flags = ['--expose-gc', '--no-opt', '--no-sparkplug', '--no-flush-bytecode']
  const report = JSON.parse(execFileSync(process.execPath, [...flags, script, folder(PERMIT_ALL)]))
  t.ok(report.bytesPerReload < 100, `the heap grows by ${report.bytesPerReload} bytes a reload`)
  t.same([report.watchersWhileOpen, report.watchersAfterClose], [1, 0])
  t.end()
})
