import t from 'tap'
import { cli } from '../support/cli.js'
import { eventually, folder } from '../support/files.js'
import { needPostgres, PASSWORD, startPostgres } from '../support/postgres.js'
import { USERS_TREE } from '../support/samples.js'
import { play } from './support.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())

t.test('a database is followed, grants included, and never written', async (t) => {
  const url = await server.database()
  const root = folder({ 'users.xml': USERS_TREE })
  t.match(await cli(root, ['play', url]), { code: 1 }, 'it makes no store where there is none')
  await cli(root, ['push', '.', url])
  const { out, call, stop } = await play(t, url)
  const listing = await call('files')
  t.match(listing, { readOnly: true, files: [{ text: USERS_TREE, locked: /database/ }] })
  t.notMatch(out + JSON.stringify(listing), PASSWORD)
  const [{ name, version }] = listing.files
  const { rules } = await call('rules', { resource: '/users', methods: ['GET'] })
  t.equal(rules[0].file, name, 'a rule leads to its source')

  t.match(await call('save', { drafts: [{ name, text: '', base: version }] }), { status: 403 })
  const entry = { request: 'GET /reports', subject: { id: 7 } }
  t.match(await call('add-test', { file: 'a.test.yaml', entry: { ...entry, expect: 'Deny' } }), {
    status: 403,
  })

  const decision = async () => (await call('answer', { entry, dialect: 'postgres' })).decision
  t.equal(await decision(), 'NotApplicable')
  await cli(root, ['grant', url, 'GET', '/reports', '7'])
  t.ok(await eventually(async () => (await decision()) === 'Permit', 60_000))
  t.ok((await call('access')).some(({ resource }) => resource === '/reports'))
  await cli(folder({ 'other.xml': USERS_TREE }), ['push', '.', url])
  const hasOther = async () => (await call('files')).files.some((it) => /other/.test(it.name))
  t.ok(await eventually(hasOther, 60_000))
  t.equal(await stop(), 0)
})
