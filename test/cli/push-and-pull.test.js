import { readdirSync, rmSync, writeFileSync } from 'node:fs'
import t from 'tap'
import { cli } from '../support/cli.js'
import { folder } from '../support/files.js'
import { needPostgres, sql, startPostgres } from '../support/postgres.js'
import { USERS_TREE } from '../support/samples.js'
import { storeAt } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())

t.test('pull writes a folder that decides as the store does, or nothing', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  const root = folder({ 'taken/z/readme.md': '', 'taken/y': '' })
  const pull = async (names, to) => {
    await store.replace(Object.fromEntries(names.map((name) => [name, tree('/a', '<Deny/>')])))
    return cli(root, ['pull', url, to])
  }
  const listing = () => readdirSync(root, { recursive: true }).sort()
  const before = listing()
  for (const [names, to, err] of [
    [['a.xml', 'old~/deny.xml'], 'new/copy', /a folder does not load/],
    [['a.xml', '__MACOSX/deny.xml'], 'taken', /a folder does not load/],
    [['a.xml', `${'z'.repeat(300)}.xml`], 'copy', /ENAMETOOLONG/],
    [['a.xml', 'a.xml/deny.xml'], 'copy', /cannot be a file/],
    [['a', 'a-b'], 'copy', /would change its place/],
    [['a', 'a.xml'], 'copy', /Two policies/],
    [['a.xml', 'y/deny.xml'], 'taken', /in the way/],
  ]) {
    t.match(await pull(names, to), { out: '', err })
    t.same(listing(), before, `${names}`.slice(0, 40))
  }
  const names = ['B.XML', '__proto__.xml', 'a b/é.xml', 'a-b.xml', 'z/deny.xml']
  t.match(await pull(names, 'taken'), { code: 0 })
  t.match((await cli(root, ['push', 'taken', url, '--json'])).json, {
    revision: 8,
    policies: names,
  })
})

t.test('push takes a whole, still folder, and tells what it passes over', async (t) => {
  const url = await server.database()
  const root = folder({
    'clash/a.xml': '<Resources><Attribute name="subject.a" type="string"/></Resources>',
    'clash/b.xml': '<Resources><Attribute name="subject.a" type="number"/></Resources>',
    'odd/a\\b.xml': USERS_TREE,
    'repo/a.xml': USERS_TREE,
    'repo/deny.xacml': '',
    'repo/.git/HEAD': '',
  })
  t.match(await cli(root, ['push', 'clash', url]), { code: 1, err: /clash\/b\.xml:1/ })
  t.match(await cli(root, ['push', 'odd', url]), { code: 2, err: /must be a relative path/ })
  writeFileSync(`${root}/repo/.git/index.lock`, '')
  t.match(await cli(root, ['push', 'repo', url]), { code: 1, err: /is being changed/ })
  t.same(await sql(url, "SELECT FROM pg_namespace WHERE nspname = 'xacml_gate'"), [])
  rmSync(`${root}/repo/.git/index.lock`)
  t.match(await cli(root, ['push', 'repo', url]), { code: 0, err: /deny\.xacml.*not loaded/ })
})
