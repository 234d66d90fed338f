import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { mock } from 'node:test'
import Fastify from 'fastify'
import { SignJWT } from 'jose'
import pg from 'pg'
import t from 'tap'
import gate from 'xacml-gate/fastify'
import { cli, ROOT } from '../support/cli.js'
import { folder } from '../support/files.js'
import { needPostgres, startPostgres } from '../support/postgres.js'

/** The code blocks under each heading of the pages, by language. */
const RECIPES = new Map(
  readdirSync(`${ROOT}docs/recipes`)
    .flatMap((page) => readFileSync(`${ROOT}docs/recipes/${page}`, 'utf8').split(/^## /m).slice(1))
    .map((text) => [
      text.split('\n', 1)[0],
      Object.fromEntries(
        Array.from(text.matchAll(/^```(\w+)\n(.*?)^```/gms), (all) => all.slice(1)),
      ),
    ]),
)

needPostgres(t)
const server = await startPostgres()
const pool = new pg.Pool({ connectionString: await server.database() })
t.teardown(() => pool.end().then(() => server.close()))

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
const AsyncFunction = (async () => {}).constructor

/** Runs a block with what the pages take as given, and returns its `app`. */
function run(code, given) {
  const body = code
    .replace(/^import (\w+) from (.*)/gm, 'const { default: $1 } = await load($2)')
    .replace(/^import (.*) from (.*)/gm, 'const $1 = await load($2)')
  const scope = { ...given, pool, publicKey, load: (name) => import(name) }
  return new AsyncFunction(...Object.keys(scope), `{ ${body}\nreturn app }`)(
    ...Object.values(scope),
  )
}

/** Starts a recipe, whose every route answers 200. A request's header `user` is its subject. */
async function start(t, { xml, sql, js = "await app.register(gate, { policies: './policies' })" }) {
  process.chdir(folder({ 'policies/recipe.xml': xml }))
  if (sql) await pool.query(sql)
  const log = []
  const stream = { write: (line) => log.push(JSON.parse(line)) }
  const app = await run(js, { gate, app: Fastify({ logger: { level: 'warn', stream } }) })
  if (!app.inject) return { app }
  t.teardown(() => app.close())
  app.addHook('onRequest', async (request) => {
    request.user = JSON.parse(request.headers.user)
  })
  app.all('/*', async ({ gate, query }) => (query.can ? gate.can(...query.can.split(' ')) : 'ok'))
  await app.ready()
  // The route above is for every method, and a recipe permits few.
  const warnings = log.filter(({ code }) => code !== 'unpermitted-route')
  t.same(warnings, [], 'it starts without a warning')

  function send(user, request, { headers, ...more } = {}) {
    const [method, url] = request.split(' ')
    return app.inject({ method, url, headers: { ...headers, user: JSON.stringify(user) }, ...more })
  }
  async function expect(status, user, request, more) {
    const { statusCode } = await send(user, request, more)
    t.equal(statusCode, status, `${request} by ${JSON.stringify(user)}`, { more })
  }
  return { send, expect, lastRecord: () => log.at(-1).gate }
}

const tested = []

function recipe(heading, test) {
  tested.push(heading)
  t.test(heading, async (t) => {
    const blocks = RECIPES.get(heading)
    const token = blocks.json && JSON.parse(blocks.json)
    await test(t, { ...(await start(t, blocks)), token, blocks })
  })
}

const [READ, DELETE] = ['GET /invoices/1', 'DELETE /invoices/1']

recipe('Keycloak', async (_t, { expect, token }) => {
  await expect(200, token, READ)
  await expect(200, token, DELETE)
  await expect(403, { ...token, realm_access: { roles: ['offline_access'] } }, READ)
  await expect(403, { ...token, resource_access: { shop: { roles: ['refund'] } } }, DELETE)
  await expect(200, { ...token, resource_access: undefined }, READ)
  await expect(403, { sub: token.sub, roles: ['staff'] }, READ)
})

recipe('Auth0', async (t, { expect, token, lastRecord }) => {
  await expect(200, token, READ)
  await expect(200, token, DELETE)
  await expect(403, { ...token, permissions: [] }, READ)
  await expect(403, { ...token, 'https://example.com/roles': undefined }, DELETE)
  await expect(403, { ...token, permissions: undefined }, READ)
  t.match(lastRecord().status, 'subject.permissions is missing')
})

recipe('Amazon Cognito', async (_t, { expect, token }) => {
  await expect(200, token, READ)
  await expect(403, { ...token, 'cognito:groups': undefined }, READ)
  await expect(403, { ...token, token_use: 'id' }, READ)
  await expect(403, { ...token, token_use: undefined }, READ)
})

recipe('OAuth scopes', async (t, { expect, token, blocks }) => {
  await expect(200, token, READ)
  await expect(403, token, DELETE)
  await expect(200, { ...token, scope: 'invoices:write' }, DELETE)
  await expect(403, { ...token, scope: 'invoices:write', role: 'intern' }, DELETE)
  await expect(403, { ...token, scope: 'invoices:readonly' }, READ)
  const okta = await start(t, { xml: blocks.xml.replace('split=" "', 'from="scp"') })
  await okta.expect(200, { role: 'accountant', scp: ['invoices:read'] }, READ)
  await okta.expect(403, { role: 'accountant', scp: ['openid'] }, READ)
})

recipe('express-jwt', async (t, { app }) => {
  app.get(['/prices', '/users/:id'], (_req, res) => res.end())
  app.use((error, _req, res, _next) => res.status(error.status).end())
  const listener = app.listen(0, '127.0.0.1')
  t.teardown(() => listener.close().closeAllConnections())
  await once(listener, 'listening')
  async function status(path, claims) {
    const all = { iss: 'https://id.example.com/', aud: 'https://api.example.com/', ...claims }
    const token = await new SignJWT(all).setProtectedHeader({ alg: 'RS256' }).sign(privateKey)
    const headers = claims && { authorization: `Bearer ${token}` }
    return (await fetch(`http://127.0.0.1:${listener.address().port}${path}`, { headers })).status
  }
  t.equal(await status('/users/ann', { sub: 'ann' }), 200)
  t.equal(await status('/users/ann', { sub: 'bob' }), 403)
  t.equal(await status('/users/ann', { sub: 'ann', aud: 'another' }), 401)
  t.equal(await status('/users/ann'), 401)
  t.equal(await status('/prices'), 200)
})

recipe('A role hierarchy', async (_t, { expect }) => {
  for (const [rank, role] of ['guest', 'viewer', 'editor', 'admin'].entries()) {
    for (const [needed, method] of ['GET', 'PUT', 'DELETE'].entries())
      await expect(rank > needed ? 200 : 403, { role: [role] }, `${method} /articles/1`)
  }
})

recipe('A role for each tenant', async (t, { expect, send, blocks }) => {
  await pool.query(
    "INSERT INTO memberships VALUES ('ann', 'acme', 'admin'), ('ann', 'globex', 'viewer')",
  )
  const ann = { sub: 'ann' }
  await expect(200, ann, 'DELETE /tenants/acme/projects/1')
  await expect(403, ann, 'DELETE /tenants/globex/projects/1')
  await expect(200, ann, 'GET /tenants/globex/projects/1')
  await expect(403, ann, 'GET /tenants/constructor/projects/1')
  await expect(403, null, 'GET /tenants/acme/projects/1')
  const can = async (from, about) =>
    (
      await send(ann, `GET /tenants/${from}/projects/1?can=DELETE+/tenants/${about}/projects/2`)
    ).json()
  t.equal(await can('acme', 'globex'), false, "can() does not carry this tenant's role to another")
  t.equal(await can('globex', 'acme'), true)
  const fromToken = await start(t, { xml: blocks.xml })
  await fromToken.expect(200, { tenants: { acme: ['admin'] } }, 'DELETE /tenants/acme/projects/1')
})

recipe('Groups and folders', async (_t, { expect }) => {
  await pool.query(`
    INSERT INTO groups VALUES ('staff', NULL, '{bob}'), ('sales', 'staff', '{}'), ('emea', 'sales', '{ann}');
    INSERT INTO files VALUES
      ('root', NULL, '{}', false), ('deals', 'root', '{sales}', false), ('2030', 'deals', '{}', false),
      ('offer', '2030', '{}', false), ('memo', '2030', '{staff}', false),
      ('vault', 'deals', '{}', true), ('secret', 'vault', '{emea}', false),
      ('hen', 'egg', '{staff}', false), ('egg', 'hen', '{}', false)`)
  const [ann, bob] = [{ sub: 'ann' }, { sub: 'bob' }]
  await expect(200, ann, 'GET /files/offer')
  await expect(403, ann, 'GET /files/root')
  await expect(403, bob, 'GET /files/offer')
  await expect(200, bob, 'GET /files/memo')
  await expect(403, ann, 'GET /files/secret')
  await expect(200, ann, 'GET /files/egg')
  await expect(404, ann, 'GET /files/nothing')
  await expect(403, null, 'GET /files/memo')
})

recipe('A time window', async (t, { expect }) => {
  t.teardown(() => mock.timers.reset())
  mock.timers.enable({ apis: ['Date'] })
  for (const [status, now, contractEnds = null] of [
    [403, '2030-01-07T07:59:59Z'],
    [200, '2030-01-07T08:00:00Z'],
    [200, '2030-01-07T15:59:59Z'],
    [403, '2030-01-07T16:00:00Z'],
    [403, '2030-01-12T12:00:00Z'],
    [200, '2030-07-01T07:00:00Z'],
    [403, '2030-07-01T15:00:00Z'],
    [200, '2030-07-01T12:00:00Z', '2030-07-01T08:00:01-04:00'],
    [403, '2030-07-01T12:00:00Z', '2030-07-01T14:00:00+02:00'],
  ]) {
    mock.timers.setTime(Date.parse(now))
    await expect(status, { role: 'clerk', contractEnds, now }, 'POST /payments')
  }
})

recipe('An address range', async (_t, { expect }) => {
  for (const [status, remoteAddress, forwarded] of [
    [200, '192.0.2.7'],
    [200, '::ffff:192.0.2.7'],
    [200, '2001:db8:1::7'],
    [403, '2001:db8:2::7'],
    [200, '10.0.0.1', '192.0.2.7'],
    [403, '10.0.0.1', '192.0.2.7, 198.51.100.7'],
    [403, '198.51.100.7', '192.0.2.7'],
  ]) {
    const headers = forwarded && { 'x-forwarded-for': forwarded }
    await expect(status, { role: 'admin' }, 'GET /admin/users', { remoteAddress, headers })
  }
})

recipe('404 in place of 403', async (t, { expect, send, lastRecord }) => {
  await pool.query("INSERT INTO notes VALUES ('1', 'ann')")
  await expect(200, { sub: 'ann' }, 'GET /notes/1')
  const missing = await send({ sub: 'bob' }, 'GET /notes/2')
  const refused = await send({ sub: 'bob' }, 'GET /notes/1')
  t.same([missing.statusCode, refused.statusCode, refused.body], [404, 404, missing.body])
  t.equal(lastRecord().reason, 'policy')
})

t.test('every recipe is tested, and passes the strict check', async (t) => {
  t.same([...RECIPES.keys()].sort(), tested.sort())
  for (const [heading, { xml }] of RECIPES)
    t.match(await cli(folder(xml), ['check', '--strict', '.']), { code: 0 }, heading)
})
