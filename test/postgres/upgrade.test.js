import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import pg from 'pg'
import t from 'tap'
import { loadPolicies, PolicyLoadError } from 'xacml-gate'
import { backUp, purge, restore } from '../support/backups.js'
import { needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const fixture = (name) => readFileSync(new URL(`fixtures/${name}.sql`, import.meta.url), 'utf8')
const STATEMENTS = Object.fromEntries(
  fixture('first-release')
    .split('-- name: ')
    .map((part) => part.split(/\n(.*)/s)),
)
const DENY = tree('/a', '<Deny/>')

/** A server of the first release, as far as the database can tell. */
async function firstRelease(t, connectionString) {
  const client = new pg.Client({ connectionString })
  await client.connect()
  t.teardown(() => client.end())
  const run = async (name, ...values) =>
    (await client.query({ text: STATEMENTS[name], values, rowMode: 'array' })).rows
  t.same([await run('exists', 'xacml_gate'), await run('version')], [[[1]], [[1]]], 'it starts')
  await run('listen')
  let last
  let uris
  async function write(change) {
    await client.query('BEGIN')
    const revision = Number((await run('turn'))[0][1]) + 1
    await run('revision', revision, null)
    await change(revision)
    await run('publish', revision, 'xacml_gate')
    await client.query('COMMIT')
    return revision
  }
  const grants = (kind) => (uri) =>
    write((revision) => run(kind, revision, kind, [uri], ['GET'], ['1']))
  return {
    client,
    grant: grants('grant'),
    revoke: grants('revoke'),
    put: (name, xml) =>
      write((revision) =>
        run(
          'put',
          revision,
          name,
          Buffer.from(xml),
          createHash('sha256').update(xml).digest('hex'),
        ),
      ),
    remove: (name) => write((revision) => run('remove', revision, name)),
    async read() {
      const [[, revision, token]] = await run('head')
      const [[count, known]] = await run('canFollow', last?.revision ?? 0)
      const followed = known === last?.token && Number(count) === revision - last.revision + 1
      if (!followed) uris = new Set((await run('grants')).map(([uri]) => uri))
      for (const [kind, uri] of followed ? await run('changes', last.revision) : []) {
        if (kind === 'grant') uris.add(uri)
        if (kind === 'revoke') uris.delete(uri)
      }
      last = { revision, token }
      const policies = (await run('policies', [])).map(([, , xml]) => atob(xml))
      return { followed, uris: [...uris].sort(), policies }
    },
  }
}

t.test('a server of the first release starts, reads and writes beside this one', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  await store.grant(get('/a', 1))
  const engine = await watching(t, store)
  const old = await firstRelease(t, url)
  const holds = async (revision, expected) => {
    await engine.waitForRevision(await revision)
    for (const each of [engine, await loadPolicies(store)])
      t.same(
        ['/a', '/b', '/c'].filter((uri) => allows(each, uri, 1)),
        expected,
      )
  }
  t.same(await old.read(), { followed: false, uris: ['/a'], policies: [] })
  await Promise.all([once(old.client, 'notification'), store.put('deny', DENY)])
  await holds(old.grant('/b'), ['/b'])
  await holds(store.grant(get('/c', 1)), ['/b', '/c'])
  t.same(await old.read(), { followed: true, uris: ['/a', '/b', '/c'], policies: [DENY] })
  await holds(old.remove('deny'), ['/a', '/b', '/c'])
  await holds(old.revoke('/b'), ['/a', '/c'])
  await purge(url)
  await holds(old.put('again', DENY), ['/c'])
  const backup = await backUp(url)
  await holds(store.revoke(get('/c', 1)), [])
  t.equal(engine.status.store.revision, 8, 'the numbers go on one by one')

  await restore(url, backup)
  const jumped = await store.grant(get('/b', 1))
  t.same(await old.read(), { followed: false, uris: ['/a', '/b', '/c'], policies: [DENY] })
  await holds(old.revoke('/c'), ['/b'])
  t.equal(engine.status.store.revision, jumped + 1)
  await t.rejects(engine.waitForRevision(8), /was lost/)
  await sql(url, "DELETE FROM xacml_gate.grants WHERE uri = '/b'")
  await t.rejects(loadPolicies(store), /not whole/, 'its revisions are held to the last seal')
  await store.adopt()
  t.same((await old.read()).uris, ['/a'])
})

t.test('a store with seals of version 1 opens whole, and is held to them', async (t) => {
  const url = await server.database()
  await sql(url, fixture('schema-1'))
  await sql(url, fixture('seal-1'))
  const engine = await loadPolicies(storeAt(t, url))
  t.same(
    [allows(engine, '/open'), allows(engine, '/café', 'Zoë'), allows(engine, '/日本', '😀')],
    [true, true, true],
  )
  await t.rejects(engine.waitForRevision(7), /was lost/)
  await sql(url, "UPDATE xacml_gate.grants SET subject = 'Zoe' WHERE subject = 'Zoë'")
  await t.rejects(loadPolicies(storeAt(t, url)), /not whole/)
})

t.test(
  'a store from before seals opens with grants that were added or deleted by hand',
  async (t) => {
    for (const [edit, expected] of [
      ["INSERT INTO xacml_gate.grants VALUES ('/b', 'GET', 'Zoë')", [true, true]],
      ["DELETE FROM xacml_gate.grants WHERE uri = '/café'", [false, false]],
    ]) {
      const url = await server.database()
      await sql(url, `${fixture('schema-1')}; ${edit}`)
      const store = storeAt(t, url)
      const engine = await loadPolicies(store)
      await engine.waitForRevision(await store.grant(get('/c', 1)))
      for (const each of [engine, await loadPolicies(store)])
        t.same([allows(each, '/café', 'Zoë'), allows(each, '/b', 'Zoë')], expected)
    }
  },
)

t.test('a store of one copy of the package works with an engine of another', async (t) => {
  // The ES modules are a second copy beside the CommonJS build that the package's name gives.
  const other = await import('../../dist/postgres/store.js')
  t.not(other.postgresStore, (await import('xacml-gate/postgres')).postgresStore)
  const url = await server.database()
  const store = other.postgresStore({ connectionString: url })
  t.teardown(() => store.close())
  const engine = await watching(t, store)
  await engine.waitForRevision(
    await store.grant(Array.from({ length: 20 }, (_, n) => get('/a', n))),
  )
  t.same([allows(engine, '/a', 19), allows(engine, '/a', 20)], [true, false])
  await t.rejects(store.put('bad', '<'), PolicyLoadError)
  await sql(url, 'DELETE FROM xacml_gate.grants')
  await t.rejects(loadPolicies(store), { diagnostics: [{ code: 'incomplete-store' }] })
})
