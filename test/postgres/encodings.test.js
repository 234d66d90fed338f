import { runInNewContext } from 'node:vm'
import pg from 'pg'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { causeOf } from '#lib/postgres/connection'
import { backUp, restore } from '../support/backups.js'
import { needPostgres, sql, startPostgres } from '../support/postgres.js'
import { allows, get, storeAt } from '../support/stores.js'
import { tree } from '../support/xacml.js'

needPostgres(t)
const server = await startPostgres()
t.teardown(() => server.close())
const INVALID = { code: 'XACML_GATE_INVALID_CHANGE' }
const TEXTS = [
  'é',
  'e\u0301',
  '日本',
  '😀',
  '¦',
  '￤',
  '\uFEFFa',
  '\uFFFD',
  'NULL',
  ' a ',
  '"{,}\'',
]

for (const [encoding, refused] of Object.entries({
  UTF8: [],
  SQL_ASCII: [],
  LATIN1: ['e\u0301', '日本', '😀', '￤', '\uFEFFa', '\uFFFD'],
  // It takes the broken bar, but gives back the wide one.
  EUC_JP: ['e\u0301', '😀', '¦', '\uFEFFa', '\uFFFD'],
})) {
  t.test(`in ${encoding}, a text comes back as it went in, or is refused`, async (t) => {
    const store = storeAt(t, await server.database(encoding))
    const kept = TEXTS.filter((text) => !refused.includes(text))
    await store.grant(kept.map((text) => get('/a', text)))
    await store.replace(Object.fromEntries(kept.map((text) => [text, tree('/😀', '<Permit/>')])))
    const revision = await store.grant(get('/b', 1), { actor: kept.join('') })
    for (const text of refused) {
      await t.rejects(store.grant([get('/c', 1), get('/c', text)]), INVALID)
      await t.rejects(store.revoke(get('/a', text)), INVALID)
      await t.rejects(store.put(text, '<Resources/>'), INVALID)
      await t.rejects(store.grant(get('/c', 1), { actor: text }), INVALID)
      await t.rejects(store.listGrants({ subject: text }), INVALID)
    }
    const engine = await loadPolicies(store)
    t.same(
      TEXTS.filter((text) => allows(engine, '/a', text)),
      kept,
    )
    t.same([...(await store.policies()).keys()], kept.toSorted())
    t.ok(allows(engine, '/😀'), "a policy's own text is bytes to the database")
    t.match((await store.history()).entries[0], { revision, actor: kept.join('') })
  })
}

t.test('a backup opens in a database of another encoding', async (t) => {
  const [from, to] = [await server.database('LATIN1'), await server.database()]
  await storeAt(t, from).grant(get('/café', 'Zoë'))
  await storeAt(t, from).put('thé', tree('/thé', '<Permit/>'))
  await storeAt(t, to).listGrants()
  await restore(to, await backUp(from))
  const engine = await loadPolicies(storeAt(t, to))
  t.same([allows(engine, '/café', 'Zoë'), allows(engine, '/thé')], [true, true])
})

t.test("what the application sets on its pool's connections changes no text", async (t) => {
  const url = await server.database()
  const pool = new pg.Pool({ connectionString: url, max: 1 })
  t.teardown(() => pool.end())
  await pool.query("SET client_encoding = 'LATIN1'; SET bytea_output = 'escape'")
  const store = storeAt(t, undefined, { pool })
  await store.grant(get('/a', 'Zoë'))
  t.same(await sql(url, 'SELECT subject FROM xacml_gate.grants'), [{ subject: 'Zoë' }])
  t.same((await store.listGrants()).grants, [get('/a', 'Zoë')])
  t.same((await pool.query('SHOW client_encoding')).rows, [{ client_encoding: 'LATIN1' }])
})

t.test('bytes and errors of another realm are recognised', async (t) => {
  const store = storeAt(t, await server.database())
  const xml = Buffer.from('<Resources/>')
  await store.put('a', runInNewContext('Uint8Array.from(xml)', { xml }))
  t.same((await store.policies()).get('a'), xml)
  t.equal(causeOf(runInNewContext("new AggregateError([new Error('a'), new Error('b')])")), 'a; b')
})
