import t from 'tap'
import { cli } from '../support/cli.js'
import { needPostgres } from '../support/postgres.js'
import { EXAMPLE } from './compiler.js'
import { exampleStarter, USERS } from './documents.js'

const { ann, bob, cat, dan } = USERS
const DOCS = '/orgs/acme/docs'
const HOLD = { heldUntil: '2999-01-01T00:00:00Z' }
needPostgres(t)
const starter = await exampleStarter(t)

async function start(t) {
  const api = await starter()
  t.teardown(api.close)
  return { ...api, status: async (...request) => (await api.send(...request)).status }
}

t.test('the policies pass the strict check, and their tests cover every rule', async (t) => {
  t.match(await cli(EXAMPLE, ['check', '--strict', 'policies']), { code: 0, out: / 0 warnings/ })
  t.match(await cli(EXAMPLE, ['test', '--min-coverage', '100', 'policies']), { code: 0 })
})

t.test('the pages of a list hold what the single reads give', async (t) => {
  const { pool, send } = await start(t)
  await pool.query(`
    INSERT INTO documents (org, id, title, body, owner, readers, published, held_until)
    SELECT (ARRAY['acme', 'acme', 'globex'])[n % 3 + 1], 'doc ' || n, 'Title', 'Body',
           (ARRAY['ann', 'Ann', 'dan', 'dan'])[n % 4 + 1], CASE WHEN n % 5 = 0 THEN '{bob}' ELSE '{}' END::text[],
           n % 7 = 0, CASE WHEN n % 11 = 0 THEN now() + '1 day' END
    FROM generate_series(1, 45) n`)
  const { rows } = await pool.query("SELECT id FROM documents WHERE org = 'acme' ORDER BY id")
  const counts = {}
  for (const [name, user] of Object.entries(USERS)) {
    const read = []
    for (const { id } of rows) {
      const { status, body } = await send(user, `GET ${DOCS}/${encodeURIComponent(id)}`)
      const { allowed: _, ...doc } = body
      if (status === 200) read.push(doc)
    }
    const pages = []
    for (let after = ''; after !== null; ) {
      const { body, log } = await send(
        user,
        `GET ${DOCS}?limit=4&after=${encodeURIComponent(after)}`,
      )
      t.same(log, [])
      pages.push(body.docs)
      after = body.next
    }
    t.strictSame(pages.flat(), read, name)
    t.equal(pages.length, Math.ceil(read.length / 4), 'every page but the last is full')
    counts[name] = read.length
  }
  t.same([counts.cat, counts.dan], [rows.length, rows.length])
  t.ok([counts.ann, counts.bob].every((count) => count > 4 && count < rows.length))
})

t.test('a read has the fields and the buttons of its caller', async (t) => {
  const { send } = await start(t)
  const memo = { id: 'memo', title: 'Memo', body: 'Lunch is at 1.', owner: 'ann', published: false }
  const readers = ['bob']
  for (const [user, more] of [
    [ann, { readers, allowed: ['GET', 'PATCH', 'DELETE'] }],
    [
      { ...ann, scope: 'read' },
      { readers, allowed: ['GET'] },
    ],
    [bob, { allowed: ['GET'] }],
    [cat, { heldUntil: null, allowed: ['GET', 'PATCH'] }],
    [dan, { readers, allowed: ['GET', 'PATCH', 'DELETE', 'publish'] }],
  ])
    t.strictSame((await send(user, `GET ${DOCS}/memo`)).body, { ...memo, ...more }, user.sub)
})

t.test('the publish button is shown to those whom the route lets through', async (t) => {
  const { send, status } = await start(t)
  await send(cat, `PATCH ${DOCS}/contract`, HOLD)
  const published = []
  for (const id of ['memo', 'handbook', 'contract']) {
    for (const user of Object.values(USERS)) {
      const { allowed = [] } = (await send(user, `GET ${DOCS}/${id}`)).body
      const isDone = (await status(user, `POST ${DOCS}/${id}/publish`)) === 204
      t.equal(allowed.includes('publish'), isDone, `${id} by ${user.sub}`)
      if (isDone) published.push([id, user.sub])
    }
  }
  t.same(published, [['memo', 'dan']])
})

t.test('a legal hold freezes a document until counsel lifts it', async (t) => {
  const { status } = await start(t)
  const [edit, remove] = [`PATCH ${DOCS}/plan`, `DELETE ${DOCS}/plan`]
  t.equal(await status(ann, edit, HOLD), 403)
  t.equal(await status(cat, edit, { ...HOLD, title: 'Mine' }), 403)
  t.equal(await status(cat, edit, HOLD), 204)
  t.equal(await status(ann, edit, { body: 'Nothing.' }), 403)
  t.equal(await status(dan, edit, { heldUntil: null }), 403)
  t.equal(await status(ann, edit, { readers: ['bob'] }), 204)
  t.equal(await status(ann, remove), 403)
  t.equal(await status(cat, edit, { heldUntil: null }), 204)
  t.equal(await status(ann, remove), 204)
  t.equal(await status(ann, `GET ${DOCS}/plan`), 404)
})

t.test('a new document belongs to its author', async (t) => {
  const { send, status } = await start(t)
  const draft = { title: 'Notes', body: 'To do.' }
  t.equal(await status(ann, `POST ${DOCS}`, { ...draft, published: true }), 403)
  t.equal(await status(bob, `POST ${DOCS}`, draft), 403)
  const { id } = (await send(ann, `POST ${DOCS}`, draft)).body
  t.equal(await status(ann, `PATCH ${DOCS}/${id}`, { title: 'Ideas' }), 204)
  t.has((await send(ann, `GET ${DOCS}/${id}`)).body, { ...draft, title: 'Ideas', owner: 'ann' })
})

t.test('organisations are kept apart', async (t) => {
  const { send, status } = await start(t)
  t.equal(await status(undefined, `GET ${DOCS}`), 401)
  t.equal(await status(dan, 'GET /orgs/globex/docs'), 403)
  t.equal(await status(dan, 'GET /orgs/constructor/docs'), 403)
  t.equal(await status(dan, 'GET /orgs/globex/docs/nothing'), 403)
  for (const method of ['GET', 'PATCH', 'DELETE'])
    t.equal(await status(dan, `${method} ${DOCS}/merger`, method === 'PATCH' ? {} : undefined), 404)
  t.equal(await status(cat, `PATCH ${DOCS}/merger`, HOLD), 404)
  t.same(
    (await send(bob, 'GET /orgs/globex/docs')).body.docs.map(({ id }) => id),
    ['merger'],
  )
})
