import { cpSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import t from 'tap'
import { loadPolicies, PolicyLoadError } from 'xacml-gate'
import { ROOT } from '../support/cli.js'
import { folder } from '../support/files.js'
import { startPostgres, withoutPostgres } from '../support/postgres.js'
import { allows, get, watching } from '../support/stores.js'
import { tree } from '../support/xacml.js'

const copy = folder()
for (const name of ['package.json', 'dist/cjs'])
  cpSync(ROOT + name, `${copy}/${name}`, { recursive: true })
symlinkSync(`${ROOT}node_modules`, `${copy}/node_modules`)
const fromCopy = createRequire(`${copy}/`)
const other = fromCopy('xacml-gate')

t.test('each copy knows the load errors of the other, and no more', async (t) => {
  class Narrower extends PolicyLoadError {}
  const [ours, theirs] = await Promise.all(
    [loadPolicies, other.loadPolicies].map((load) =>
      load(`${copy}/absent`).catch((error) => error),
    ),
  )
  t.not(other.PolicyLoadError, PolicyLoadError)
  t.ok(theirs instanceof PolicyLoadError)
  t.ok(ours instanceof other.PolicyLoadError)
  t.ok(new Narrower([]) instanceof Narrower)
  t.notOk(theirs instanceof Narrower)
  for (const value of [new Error(), null, 'text']) t.notOk(value instanceof PolicyLoadError)
})

t.test(
  'a store of one copy serves an engine of the other',
  { skip: withoutPostgres },
  async (t) => {
    const server = await startPostgres()
    t.teardown(() => server.close())
    const connectionString = await server.database()
    const store = fromCopy('xacml-gate/postgres').postgresStore({ connectionString })
    t.teardown(() => store.close())
    await store.grant(get('/a', 1))
    const engine = await watching(t, store)
    t.same([allows(engine, '/a', 1), allows(engine, '/a', 2)], [true, false])
    await engine.waitForRevision(await store.put('deny', tree('/a', '<Deny/>')), {
      timeout: 60_000,
    })
    t.notOk(allows(engine, '/a', 1))
    t.ok(
      (await store.put('broken', '<Resource').catch((error) => error)) instanceof PolicyLoadError,
    )
  },
)
