import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { unseal } from '../support/backups.js'
import { eventually, folder } from '../support/files.js'
import { PROGRAMS, startPostgres, withoutPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import { tree } from '../support/xacml.js'

t.test('pg_restore under a running server', { skip: withoutPostgres }, async (t) => {
  const server = await startPostgres()
  t.teardown(() => server.close())
  const run = async (name, ...args) =>
    (await promisify(execFile)(join(PROGRAMS, name), args)).stdout

  for (const sealed of [true, false]) {
    await t.test(sealed ? 'of a backup with seals' : 'of one without', async (t) => {
      const url = await server.database()
      const store = storeAt(t, url)
      const permitted = (engine) =>
        `${['/a', '/old', '/new'].filter((uri) => allows(engine, uri, 1))}`
      const [dump, list] = ['dump', 'list'].map((name) => join(folder(), name))
      await store.put('deny', tree('/a', '<Deny/>'))
      await store.grant([get('/a', 1), get('/old', 1)])
      if (!sealed) await unseal(url)
      await run('pg_dump', '-Fc', '-n', 'xacml_gate', '-f', dump, url)
      const engine = await watching(t, storeAt(t, url, { pollInterval: 5 }))
      const seen = new Set()
      const sampler = setInterval(() => seen.add(permitted(engine)), 1)
      t.teardown(() => clearInterval(sampler))

      const pgRestore = (...args) => run('pg_restore', '-d', url, ...args, dump)
      // The worst order that -j can take, held still after each table.
      async function policiesLast() {
        await pgRestore('--clean', '--section=pre-data', '--section=post-data', '--schema-only')
        const entries = (await run('pg_restore', '-l', dump)).split('\n')
        for (const table of ['state', 'revisions', 'changes', 'grants', 'policies']) {
          await t.rejects(loadPolicies(storeAt(t, url)), /not whole/, `before ${table}`)
          await engine.reload()
          t.same([engine.status.ok, permitted(engine)], [false, '/new'])
          writeFileSync(
            list,
            entries.filter((line) => line.includes(`DATA xacml_gate ${table} `))[0],
          )
          await pgRestore('-L', list)
        }
        writeFileSync(list, entries.filter((line) => line.includes('SEQUENCE SET'))[0])
        await pgRestore('-L', list)
      }
      for (const restore of [
        () => pgRestore('--clean', '-j4'),
        policiesLast,
        () => pgRestore('--clean', '--if-exists', '--single-transaction'),
      ]) {
        const change = { revoke: get('/old', 1), grant: get('/new', 1) }
        await engine.waitForRevision(await store.batch(change))
        t.equal(permitted(engine), '/new')
        await restore()
        t.ok(await eventually(() => engine.status.ok && permitted(engine) === '/old'))
      }
      t.same([...seen].sort(), ['/new', '/old'])
    })
  }
})
