import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import connect from 'connect'
import t from 'tap'
import { ROOT } from '../support/cli.js'
import { denying } from '../support/exceptions.js'
import { folder } from '../support/files.js'
import { PERMIT_ALL, permitWhen, tree } from '../support/xacml.js'
import { onEachVersion, permitting, VERSIONS } from './applications.js'

const test = onEachVersion(t)
const IN_CAPITALS = tree('/stocks/{s}', permitWhen("matches(params.s, '^[A-Z]+$')"))
const codes = (logs) => logs.flatMap(({ code }) => code ?? [])

/** Express 4 as a copy of which no request has passed a guard. */
function freshExpress() {
  const require = createRequire(import.meta.url)
  for (const file of Object.keys(require.cache))
    if (/[\\/]express4[\\/](?:lib|index)/.test(file)) delete require.cache[file]
  return require('express4')
}

const copy = mkdtempSync(join(tmpdir(), 'xacml-gate-copy-'))
t.teardown(() => rmSync(copy, { recursive: true }))
mkdirSync(join(copy, 'dist'))
cpSync(`${ROOT}dist`, join(copy, 'dist'), {
  recursive: true,
  filter: (file) => !/\.d\.|\/cjs$/.test(file),
})
cpSync(`${ROOT}package.json`, join(copy, 'package.json'))
symlinkSync(`${ROOT}node_modules`, join(copy, 'node_modules'))
const other = await import(pathToFileURL(join(copy, 'dist/express/middleware.js')))

test('a hidden router of another copy of Express is confirmed too', async (_t, start) => {
  const { expect } = await start(IN_CAPITALS, ({ app, guard, show }) => {
    const router = freshExpress().Router().get('/reload', show('reload')).get('/:s', show('stock'))
    app.use(guard).use('/stocks', (request, response, next) => router(request, response, next))
  })
  await expect({ '/stocks/RELOAD': 403, '/stocks/ACME': 'stock /stocks/ACME' })
})

test('requests that pass no guard are left alone', async (t, start) => {
  const { expect, audit } = await start(permitting('/guarded/{id}'), ({ app, guard, show, note }) =>
    app
      .param('id', note('param'))
      .get('/guarded/:id', guard, show('guarded'))
      .get('/open/:id', show('open')),
  )
  await expect({
    '/guarded/1': 'guarded /guarded/1',
    '/open/..%2F': 'open undefined',
    '/none': 404,
  })
  t.equal(audit().length, 1)
})

test('looking into a sub-application runs nothing of it', async (t, start) => {
  const { expect, ran } = await start(
    permitting('/open'),
    ({ app, guard, express, show, note }) => {
      const onError = (error, request, response, next) =>
        note('error')(request, response, () => next(error))
      app
        .use(guard)
        .get('/open', show('open'))
        .use('/sub', express().use(note('sub'), onError))
        .use(express())
    },
  )
  await expect({ '/open': 'open /open' })
  t.same(ran, ['open'])
})

test('two copies of the package guard one application', async (t, start) => {
  const second = await other.gate({
    policies: folder(denying('/b')),
    watch: false,
    coverage: 'off',
    audit: { level: 'silent' },
  })
  const { expect, audit } = await start(denying('/a'), ({ app, guard, show, note }) => {
    app.use(guard, second).param('name', note('param'))
    app.get('/to/:name', (request, _response, next) => {
      request.url = `/${request.params.name}`
      next()
    })
    app.get('/:name', show('ok'))
  })
  await expect({ '/c': 'ok /c' })
  t.same(audit(), ['Permit /c'])
  await expect({ '/a': 403, '/b': 403, '/to/a': 403, '/to/b': 403, '/to/c': 'ok /c' })
})

test('a router that is not recognised fails closed, and says so once', async (t, start) => {
  const { expect, logs } = await start(PERMIT_ALL, ({ app, guard, show }) => {
    const { stack } = app.use(guard).get('/a', show('a'))._router ?? app.router
    const layer = stack.at(-1)
    const known = { ...layer }
    layer.match = (path) => Object.getPrototypeOf(layer).match.call(known, path)
    delete layer.regexp
    delete layer.matchers
  })
  await expect({ '/a': 403, '/a?again': 403 })
  t.same(codes(logs), ['unknown-router'])
})

test('but not one that the request has left before the guard', async (t, start) => {
  const foreign = Object.assign((_request, _response, next) => next(), { handle() {}, stack: [{}] })
  const { expect, logs } = await start(denying('/a/2'), ({ app, guard, show }) =>
    app.use('/a', foreign).use(guard).get('/a/:id', show('a')),
  )
  await expect({ '/a/1': 'a /a/1', '/a/2': 403, '/a/3': 'a /a/3' })
  t.same(codes(logs), [])
})

test('an application of Connect counts as middleware', async (t, start) => {
  const serving = (name) => connect().use(name, (_request, response) => response.end(name))
  const { expect, logs } = await start(denying('/a/2', '/secret'), ({ app, guard, show }) => {
    app.use(serving('/open'), guard, serving('/secret'), serving('/page'))
    app.get('/a/:id', show('a'))
  })
  await expect({ '/a/1': 'a /a/1', '/a/2': 403, '/a/3': 'a /a/3' })
  await expect({ '/open': '/open', '/page': '/page', '/secret': 403, '/SECRET/': 403 })
  t.same(codes(logs), [])
})

onEachVersion(t, VERSIONS.slice(2))(
  'before router 2.3, the text of a mount is not known',
  async (t, start) => {
    const files = { 'a.xml': IN_CAPITALS, 'b.xml': permitting('/orgs/Acme/plan', '/Sub/x') }
    const { expect, logs } = await start(files, ({ app, guard, express, show }) => {
      app.use(guard).use('/stocks/reload', express.Router().get('/', show('reload')))
      app.use('/orgs/:org', express.Router().get('/plan', show('plan')))
      app.use('/Sub', express().get('/x', show('x')))
      for (const layer of app.router.stack) delete layer.rawPath
    })
    await expect({
      '/stocks/RELOAD': 403,
      '/orgs/Acme/PLAN': 'plan /orgs/Acme/plan',
      '/SUB/X': 'x /Sub/x',
    })
    t.same(codes(logs), ['unknown-mount'])
  },
)

onEachVersion(t, VERSIONS.slice(2))(
  'such a mount still has its middleware, its mount point and its parameters',
  async (_t, start) => {
    const files = { 'a.xml': IN_CAPITALS, 'b.xml': permitting('/shop', '/orgs/07/plan') }
    const { expect } = await start(files, ({ app, guard, express, show }) => {
      const reload = (request, response, _next) => show('reload')(request, response)
      app
        .use(guard)
        .use('/stocks/reload', express.Router().use(reload))
        .get('/stocks/:s', show('stock'))
      app.use('/shop', express.Router().get('/', show('shop')))
      app.param('org', (request, _response, next, value) => {
        request.params.org = Number(value)
        next()
      })
      app.use('/orgs/:org', express.Router({ mergeParams: true }).get('/plan', show('plan')))
      for (const layer of app.router.stack) delete layer.rawPath
    })
    await expect({ '/stocks/RELOAD': 403, '/shop/': 'shop /shop', '/orgs/07/plan': 403 })
  },
)
