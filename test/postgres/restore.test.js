import pg from 'pg'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { backUp, purge, RESTORES, restore, TABLES, unseal } from '../support/backups.js'
import { eventually } from '../support/files.js'
import { link, needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt, watching } from '../support/stores.js'
import * as x from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const FAST = { pollInterval: 50 }
const NOT_REACHED = { code: 'XACML_GATE_REVISION_NOT_REACHED' }
const INCOMPLETE = { code: 'incomplete-store' }
const permitted = (engine) => ['/a', '/b', '/old', '/new'].filter((uri) => allows(engine, uri, 1))

/** Both states refuse /a and /b. The policies of one with the grants of the other do not. */
async function twoStates(t, after = async () => {}) {
  const url = await server.database()
  const store = storeAt(t, url)
  await store.put('deny', x.tree('/a', '<Deny/>'))
  await store.grant([get('/a', 1), get('/old', 1)])
  await after(url)
  const backup = await backUp(url)
  await store.revoke([get('/a', 1), get('/old', 1)])
  await store.put('deny', x.tree('/b', '<Deny/>'))
  await store.grant([get('/b', 1), get('/new', 1)])
  return { url, store, backup }
}

const FORMS = { sealed: undefined, purged: purge, unsealed: unseal }
for (const way of ['after TRUNCATE', 'over the old rows', 'as pg_restore --clean']) {
  for (const [form, after] of Object.entries(FORMS)) {
    if (form === 'purged' && way !== 'over the old rows') continue
    t.test(`a backup, ${form}, restored ${way} is taken whole or not at all`, async (t) => {
      const { url, store, backup } = await twoStates(t, after)
      const engine = await watching(t, storeAt(t, url, FAST))
      const fresh = storeAt(t, url, { create: false })
      const seen = new Set()
      const backups = [backup, await backUp(url)]
      for (const [round, order] of [TABLES, TABLES.toReversed()].entries()) {
        for (const step of RESTORES[way](backups[round], order)) {
          await sql(url, step)
          await engine.reload().catch(() => {})
          seen.add(`${permitted(engine)}`)
          await loadPolicies(fresh).then(
            (started) => seen.add(`${permitted(started)}`),
            (error) => t.match(error.diagnostics[0].code, /store/),
          )
        }
        const expected = ['/old', '/new'][round]
        t.ok(await eventually(() => engine.status.ok && `${permitted(engine)}` === expected))
      }
      t.same([...seen].sort(), ['/new', '/old'])
      await engine.waitForRevision(await store.revoke(get('/new', 1)))
      t.same(permitted(engine), [])
    })
  }
}

t.test('half a restore is not ok, ages, and is neither changed nor copied', async (t) => {
  const { url, store, backup } = await twoStates(t)
  const engine = await watching(t, storeAt(t, url, { ...FAST, maxStaleness: 1000 }))
  const steps = RESTORES['after TRUNCATE'](backup, TABLES)
  for (const step of steps.slice(0, -2)) await sql(url, step)
  t.ok(
    await eventually(
      () => engine.status.store.stale && engine.status.store.outage?.includes('not whole'),
    ),
  )
  await t.rejects(store.revoke(get('/old', 1)), INCOMPLETE)
  await t.rejects(store.put('more', x.tree('/c', '<Deny/>')), INCOMPLETE)
  await t.rejects(store.policies(), INCOMPLETE)
  for (const step of steps.slice(-2)) await sql(url, step)
  t.ok(await eventually(() => engine.status.ok))
  t.same(permitted(engine), ['/old'])
})

t.test('after a restore, a revision resolves only once its own write holds', async (t) => {
  const { url, store, backup } = await twoStates(t)
  await store.grant(get('/old', 1))
  const dropped = await store.grant(get('/dropped', 1))
  const line = await link(url)
  t.teardown(() => line.close())
  const engine = await watching(t, storeAt(t, line.url))
  line.cut()
  await restore(url, backup)
  const writer = storeAt(t, url)
  const revision = await writer.revoke(get('/old', 1))
  t.ok(Number.isSafeInteger(revision) && revision > dropped, 'no number is given twice')
  await t.rejects(engine.waitForRevision(revision, { timeout: 100 }), NOT_REACHED)
  line.mend()
  await engine.waitForRevision(revision, { timeout: 30_000 })
  t.same(permitted(engine), [])
  t.equal(await writer.grant(get('/next', 1)), revision + 1)
  await purge(url)
  for (const each of [engine, await loadPolicies(writer)]) {
    await t.rejects(each.waitForRevision(dropped), { ...NOT_REACHED, message: /was lost/ })
    await t.resolves(each.waitForRevision(2), 'a write that the backup has still holds')
  }
})

t.test('that holds where a backup without seals lets a number be given twice', async (t) => {
  const { url, store, backup } = await twoStates(t, unseal)
  await store.grant(get('/old', 1))
  const engine = await loadPolicies(store)
  await restore(url, backup)
  const revision = await storeAt(t, url).revoke(get('/old', 1))
  t.same([revision, engine.status.store.revision], [3, 6])
  await engine.waitForRevision(revision)
  t.same(permitted(engine), [])
})

t.test('after a restore, a change of nothing gets a new number too', async (t) => {
  const { url, backup } = await twoStates(t)
  await restore(url, backup)
  const store = storeAt(t, url)
  const revision = await store.revoke(get('/new', 1))
  t.same([revision > 5, await store.revoke(get('/new', 1))], [true, revision])
})

t.test('lost writes stay lost through many restores', async (t) => {
  const url = await server.database()
  const store = storeAt(t, url)
  const [kept, lost] = [[], []]
  for (let round = 0; round < 10; round++) {
    kept.push(await store.grant(get('/kept', round)))
    const backup = await backUp(url)
    lost.push(await store.grant(get('/lost', round)))
    await restore(url, backup)
  }
  await store.grant(get('/last', 1))
  const engine = await loadPolicies(store)
  for (const revision of lost) await t.rejects(engine.waitForRevision(revision), /was lost/)
  for (const revision of kept.slice(-7)) await t.resolves(engine.waitForRevision(revision))
})

t.test('a store that is created in the gap of a restore is not taken', async (t) => {
  const { url } = await twoStates(t)
  const engine = await watching(t, storeAt(t, url, FAST))
  await sql(url, 'DROP SCHEMA xacml_gate CASCADE')
  const restorer = new pg.Client({ connectionString: url, application_name: 'pg_restore' })
  await restorer.connect()
  await t.rejects(loadPolicies(storeAt(t, url)), { diagnostics: [INCOMPLETE] })
  await restorer.end()
  t.ok(
    await eventually(() =>
      storeAt(t, url)
        .listGrants()
        .catch(() => false),
    ),
  )
  t.ok(await eventually(() => engine.status.store.outage?.includes('created anew')))
  t.same(permitted(engine), ['/new'])
})

for (const [edit, expected] of [
  ["DELETE FROM xacml_gate.grants WHERE uri = '/new'", []],
  ["UPDATE xacml_gate.grants SET uri = '/old' WHERE uri = '/new'", ['/old']],
  ["UPDATE xacml_gate.policies SET content = '<Resources/>'", ['/b', '/new']],
]) {
  t.test(`an edit by hand shows until it is adopted: ${edit}`, async (t) => {
    const { url, store } = await twoStates(t)
    await store.grant(get('/other', 1))
    const engine = await watching(t, storeAt(t, url, FAST))
    await sql(url, edit)
    t.ok(await eventually(() => engine.status.store.outage?.includes('xacml-gate adopt')))
    await t.rejects(loadPolicies(store), { diagnostics: [INCOMPLETE] })
    await store.revoke(get('/other', 1))
    t.ok(await eventually(() => !allows(engine, '/other', 1)), 'a revoke holds meanwhile')
    t.same([engine.status.ok, permitted(engine)], [false, ['/new']])
    await engine.waitForRevision(await store.adopt())
    t.same([permitted(engine), permitted(await loadPolicies(store))], [expected, expected])
    t.ok(engine.status.ok)
  })
}

t.test("while the store's policies do not load, a revoke holds after a purge too", async (t) => {
  const url = await server.database()
  const functions = {
    'urn:example:f': { parameters: [], returns: 'boolean', evaluate: () => false },
  }
  const store = storeAt(t, url, { functions })
  await store.grant([get('/a', 1), get('/b', 1)])
  const line = await link(url)
  t.teardown(() => line.close())
  const engine = await watching(t, storeAt(t, line.url, FAST))
  await store.put('odd', x.policy({}, x.rule('Deny', x.condition(x.apply('urn:example:f')))))
  await store.revoke(get('/a', 1))
  t.ok(await eventually(() => !allows(engine, '/a', 1)))
  line.cut()
  await store.batch({ revoke: get('/b', 1), grant: get('/new', 1) })
  await store.grant(get('/old', 1))
  await purge(url)
  line.mend()
  t.ok(await eventually(() => !allows(engine, '/b', 1)))
  t.same([permitted(engine), engine.status.ok], [[], false], 'later grants wait')
  await engine.waitForRevision(await store.remove('odd'))
  t.same(permitted(engine), ['/old', '/new'])
})
