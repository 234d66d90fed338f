import { readdirSync, readFileSync } from 'node:fs'
import t from 'tap'
import { cli } from '../support/cli.js'
import { folder } from '../support/files.js'
import { needPostgres, PASSWORD, sql, startPostgres } from '../support/postgres.js'
import { LISTING_1, USERS_TREE } from '../support/samples.js'
import { get, storeAt } from '../support/stores.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())

t.test('push, pull, grant and revoke, and the tools on a URL', async (t) => {
  const url = await server.database()
  const utf16 = Buffer.from(`\uFEFF${LISTING_1}`, 'utf16le')
  const root = folder({
    'good/users.xml': USERS_TREE,
    'good/old/album.xml': utf16,
    'bad/a.xml': USERS_TREE,
    'bad/b.xml': '<',
    'none/a.txt': '',
  })
  const run = (...args) => cli(root, args)
  t.match(await run('push', 'good', url), { code: 0, out: /2 policies at revision 1/ })
  t.match(await run('push', 'bad', url), { code: 1, err: /bad\/b\.xml:1/ })
  t.match(await run('push', 'none', url), { code: 1, err: /Nothing was pushed/ })
  t.match(await run('check', url), { code: 0, out: /5 rules in 2 files/ })
  t.match(await run('diff', 'good', url), { code: 0 })
  t.match(await run('pull', url, 'copy'), { code: 0 })
  t.same(readFileSync(`${root}/copy/old/album.xml`), utf16)
  t.match(await run('pull', url, 'copy'), { code: 2, err: /Nothing was written/ })

  t.same((await run('grant', url, 'GET', '/reports', '7', '--json')).json, { revision: 2 })
  t.match(await run('explain', url, 'GET', '/reports', '--subject', '{"id":7}'), {
    code: 0,
    out: /grant of GET \/reports to 7/,
  })
  t.match(await run('access', url, '--uri', '/reports'), {
    out: /\/reports +GET +subject\.id == '7'/,
  })
  t.match(await run('diff', 'good', url), {
    code: 1,
    out: /GET \/reports\n {2}\+ gains: subject\.id == '7'/,
  })
  t.match(await run('revoke', url, 'GET', '/reports', '7'), { code: 0, out: /revision 3/ })
  t.match(await run('diff', 'good', url), { code: 0 })
  t.match(await run('grant', url, 'GTE', '/reports', '7'), { code: 2, err: /not an HTTP method/ })
})

t.test('the password appears in no output', async (t) => {
  const [root, url] = [folder(USERS_TREE), server.urlOf('absent')]
  const calls = [
    ['check', url],
    ['check', url, '--json'],
    ['check', url.replace('postgres:', 'postgress:')],
    ['check', url.replace('postgres://', 'postgres:/')],
    ['check', `postgres://gate@127.0.0.1:${server.port}/absent?password=${PASSWORD}`],
    ['check', `postgres://gate:${PASSWORD}@[broken`],
    ['check', '.', '--extensions', url],
    ['explain', url, 'GET', '/', '--subject', url],
    ['grant', url, 'GET', '/', '1'],
    ['grant', 'GET', '/', '1', url],
    ['push', url, '.'],
    ['pull', '.', url],
    ['decide', '.', url],
    [url],
  ]
  for (const { code, out, err } of await Promise.all(calls.map((args) => cli(root, args)))) {
    t.same([code > 0, (out + err).includes(PASSWORD)], [true, false], (out + err).split('\n')[0])
  }
})

t.test('a command that adds nothing creates nothing', async (t) => {
  const [root, url] = [folder(USERS_TREE), await server.database()]
  for (const args of [
    ['check', url],
    ['diff', '.', url],
    ['access', url],
    ['explain', url, 'GET', '/'],
    ['pull', url, 'copy'],
    ['revoke', url, 'GET', '/', '1'],
    ['adopt', url],
  ]) {
    const { code, out, err } = await cli(root, [...args, '--schema', 'typo'])
    t.match([code > 0, out + err], [true, /no store in the schema "typo"/], args[0])
  }
  t.same(await sql(url, "SELECT FROM pg_namespace WHERE nspname = 'typo'"), [])
  t.same(readdirSync(root), ['policy.xml'])
})

t.test('adopt accepts an edit by hand', async (t) => {
  const [root, url] = [folder(), await server.database()]
  await storeAt(t, url).grant([get('/a', 1), get('/b', 1)])
  await sql(url, "DELETE FROM xacml_gate.grants WHERE uri = '/a'")
  t.match(await cli(root, ['check', url]), { code: 1, out: /not whole[\s\S]*xacml-gate adopt/ })
  t.match(await cli(root, ['adopt', url]), { code: 0, out: /revision 3/ })
  t.match(await cli(root, ['check', url]), { code: 0 })
})
