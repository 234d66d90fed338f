import cors from '@fastify/cors'
import jwt from '@fastify/jwt'
import serveStatic from '@fastify/static'
import Fastify from 'fastify'
import t from 'tap'
import gate from 'xacml-gate/fastify'
import { folder } from '../support/files.js'
import { fastifyServer, recordingLogger, send } from '../support/servers.js'
import { PERMIT_ALL, permitWhen, tree, trees } from '../support/xacml.js'

async function listen(t, app) {
  t.teardown(() => app.close())
  await app.listen({ host: '127.0.0.1', port: 0 })
  return (path, options) => send(app.server.address().port, path, options)
}

const allBut = (path) => trees(PERMIT_ALL, tree(path, '<Deny/>', '*'))
const ok = () => 'ok'

t.test('every route is guarded unless it opts out', async (t) => {
  const app = Fastify()
  app.get('/before', ok)
  app.get('/health', { config: { gate: false } }, ({ gate }) => ({ gate }))
  await app.register(async (child) => void child.get('/child', ok))
  await app.register(gate, { policies: folder(tree('/other', '<Permit/>')) })
  app.get('/after', ok)
  app.setNotFoundHandler(ok)
  const call = await listen(t, app)
  for (const path of ['/before', '/child', '/after', '/unknown'])
    t.equal((await call(path)).status, 403, path)
  t.match(await call('/health'), { status: 200, body: '{"gate":null}' })
  t.equal(app.gate.engine.decide({ method: 'GET', uri: '/other' }).decision, 'Permit')
})

t.test("a route's own hooks run, and the policy is evaluated once", async (t) => {
  const events = []
  const hook = (name) => async () => void events.push(name)
  const { status, audit } = await fastifyServer(t, {
    files: PERMIT_ALL,
    subject: () => void events.push('gate'),
    setUp: (app) =>
      void app.get(
        '/own',
        {
          onRequest: hook('onRequest'),
          preParsing: hook('preParsing'),
          preHandler: hook('preHandler'),
        },
        ok,
      ),
  })
  t.equal(await status('/own'), 200)
  t.same([events, audit().length], [['onRequest', 'gate', 'preParsing', 'preHandler'], 1])
})

t.test("the application's error handler shapes the refusal", async (t) => {
  const setUp = (app) =>
    void app.setErrorHandler((error, { gate }) => ({
      error: error instanceof Error && error.code,
      why: gate.reason,
    }))
  const { send } = await fastifyServer(t, { files: allBut('/a'), setUp })
  t.match(await send('/a'), {
    status: 403,
    body: '{"error":"XACML_GATE_FORBIDDEN","why":"policy"}',
  })
})

t.test('with hook: preHandler, a rule can read the body', async (t) => {
  const { send } = await fastifyServer(t, {
    files: tree('/orders', permitWhen('resource.total <= 100'), 'POST'),
    hook: 'preHandler',
    attributes: { resource: { total: ({ body }) => body.total } },
  })
  const post = async (order) =>
    (
      await send('/orders', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(order),
      })
    ).status
  const orders = [{ total: 99.5 }, { total: 101 }, {}, { total: { $lt: 1 } }, { total: [1, 500] }]
  t.same(await Promise.all(orders.map(post)), [200, 403, 403, 403, 403])
})

for (const hook of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
  t.test(`a parameter that validation converts is decided as converted (${hook})`, async (t) => {
    const schema = {
      params: {
        type: 'object',
        properties: { id: { type: 'integer' } },
        additionalProperties: false,
      },
    }
    const setUp = (app) => void app.get('/:tenant/users/:id', { schema }, ok)
    const { status } = await fastifyServer(t, {
      files: allBut('/{tenant}/users/7'),
      routes: [],
      hook,
      setUp,
    })
    for (const id of ['7', '07', '7.0', '0x7', '%207', '7e0'])
      t.equal(await status(`/a/users/${id}`), 403, id)
    t.same([await status('/a/users/8'), await status('/a/users/x')], [200, 400])
  })
}

t.test("the canonical path follows the router's whole syntax", async (t) => {
  const uri = ({ gate }) => gate.uri
  const routes = [
    '/Near/:lat-:lng/x',
    '/File/:name(^\\d+).png',
    '/Posts/:id?',
    '/a::b',
    '/100%/:n',
    '/Docs*',
    '/Café',
  ]
  const { send } = await fastifyServer(t, {
    files: PERMIT_ALL,
    app: {
      routerOptions: { caseSensitive: false },
      rewriteUrl: ({ url }) => url.replace('/old', '/posts'),
    },
    routes: Object.fromEntries(routes.map((route) => [route, uri])),
    setUp: (app) =>
      void app.register(async (child) => void child.get('/', uri), { prefix: '/shop' }),
  })
  const expected = {
    '/near/1A-2b/X': '/Near/1A-2b/x',
    '/file/12.png': '/File/12.png',
    '/posts': '/Posts',
    '/old/a%2fb%3F': '/Posts/a%2Fb%3F',
    '/A:B': '/a:b',
    '/100%25/%25': '/100%25/%25',
    '/docs/A/b': '/Docs/A/b',
    '/caf%c3%a9': '/Café',
    '/shop/': '/shop',
  }
  for (const [sent, canonical] of Object.entries(expected))
    t.equal((await send(sent)).body, canonical)
})

t.test('the client address follows trustProxy', async (t) => {
  const files = tree('/', permitWhen("environment.ip == '127.0.0.2'"))
  const { send } = await fastifyServer(t, { files, app: { trustProxy: true } })
  t.equal((await send('/', { headers: { 'x-forwarded-for': '::ffff:127.0.0.2' } })).status, 200)
})

t.test('beside @fastify/jwt', async (t) => {
  const app = Fastify()
  await app.register(gate, {
    policies: folder(tree('/users/{id}', permitWhen('subject.id == params.id'))),
  })
  await app.register(jwt, { secret: 'for this test alone' })
  app.get('/users/:id', { onRequest: (request) => request.jwtVerify() }, ok)
  const call = await listen(t, app)
  const status = async (token) =>
    (await call('/users/1', { headers: { authorization: `Bearer ${token}` } })).status
  t.same(
    await Promise.all(
      [app.jwt.sign({ sub: '1' }), app.jwt.sign({ sub: '2' }), 'forged'].map(status),
    ),
    [200, 403, 401],
  )
})

t.test('beside @fastify/cors', async (t) => {
  const files = tree('/items', permitWhen('has(subject.id)'), 'POST')
  const { send } = await fastifyServer(t, {
    files,
    routes: ['/items'],
    setUp: (app) => app.register(cors),
  })
  const headers = { origin: 'https://app.example', 'access-control-request-method': 'POST' }
  t.equal((await send('/items', { method: 'OPTIONS', headers })).status, 204)
  t.match(await send('/items', { method: 'POST', headers }), {
    status: 403,
    headers: { 'access-control-allow-origin': '*' },
  })
  t.equal((await send('/items', { method: 'POST', headers, user: { id: 1 } })).status, 200)
})

t.test('beside @fastify/static', async (t) => {
  const root = folder({ 'public.txt': 'public', 'private/key.txt': 'secret' })
  const setUp = (app) => app.register(serveStatic, { root, prefix: '/files/' })
  const { send } = await fastifyServer(t, { files: allBut('/files/private/**'), routes: [], setUp })
  t.equal((await send('/files/public.txt')).body, 'public')
  for (const path of [
    'private/',
    '/private/',
    '%70rivate/',
    '%2570rivate/',
    'private%2F',
    'x/../private/',
    './private/',
    'private\\',
  ]) {
    t.not((await send(`/files/${path}key.txt`)).body, 'secret', path)
  }
})

const COVERED = trees(
  tree('/users/{id}', '<Permit/>'),
  tree('/files/**', '<Permit/>'),
  tree('/early', '<Permit/>'),
  tree('/usres', '<Deny/>'),
)

async function withCoverage(coverage) {
  const { logs, logger } = recordingLogger()
  const app = Fastify({ loggerInstance: logger })
  app.get('/early', ok)
  await app.register(gate, { policies: folder(COVERED), coverage })
  await app.register(cors)
  for (const path of ['/users/:id(^\\d+)', '/users/me', '/files/*', '/orphan']) app.get(path, ok)
  app.delete('/users/:id', ok)
  app.get('/health', { config: { gate: false } }, ok)
  return {
    app,
    warnings: () =>
      logs.filter(({ level }) => level === 40).map(({ msg }) => msg.replace(/^.*\.xml/, '')),
  }
}

t.test('start-up warns of routes and policies that do not meet', async (t) => {
  const { app, warnings } = await withCoverage()
  await listen(t, app)
  t.same(warnings(), [
    'No rule can permit GET /orphan.',
    'No rule can permit DELETE /users/:id.',
    ':5:1: No route matches "/usres".',
  ])
  const strict = await withCoverage('error')
  await t.rejects(strict.app.ready(), { code: 'XACML_GATE_COVERAGE', message: /orphan.*usres/s })
})
