import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import { connect } from 'node:net'
import express5 from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { pino } from 'pino'
import { gate as expressGate } from 'xacml-gate/express'
import fastifyGate from 'xacml-gate/fastify'
import { folder } from './files.js'

/** Sends a request target exactly as given, which fetch would first normalize. */
export function send(port, path, { method = 'GET', user, headers = {}, body } = {}) {
  const all = { ...headers, ...(user === undefined ? {} : { 'x-user': JSON.stringify(user) }) }
  return new Promise((resolve, reject) => {
    httpRequest(
      { host: '127.0.0.1', port, path, method, headers: all, agent: false },
      (response) => {
        const { statusCode: status, headers } = response
        response
          .toArray()
          .then((chunks) => resolve({ status, headers, body: chunks.join('') }), reject)
      },
    )
      .on('error', reject)
      .end(body)
  })
}

/** Writes bytes to a socket, and gives the status of the first response. */
export async function sendRaw(port, bytes) {
  const socket = connect(port, '127.0.0.1')
  socket.write(bytes, 'latin1')
  const [data] = await once(socket, 'data')
  socket.destroy()
  return Number(String(data).split(' ')[1])
}

export function recordingLogger() {
  const logs = []
  return {
    logs,
    logger: pino({ level: 'debug' }, { write: (line) => logs.push(JSON.parse(line)) }),
  }
}

const userOf = ({ headers }) => headers['x-user'] && JSON.parse(headers['x-user'])

/**
 * A guarded server whose callers name themselves in a header. `routes` are paths, or paths with
 * handlers; a last `*` is a wildcard. `ran` lists the requests that reached a handler.
 */
function harness(start) {
  return async (t, { files, routes = ['/*'], setUp, app: appOptions, ...options }) => {
    const { logs, logger } = recordingLogger()
    const ran = []
    const policies = options.policies ?? folder(files)
    const table = Array.isArray(routes)
      ? routes.map((path) => [path, () => 'ok'])
      : Object.entries(routes)
    const handlers = table.map(([route, handler]) => [
      route,
      async (request) => {
        ran.push({ route, params: { ...request.params } })
        return handler(request)
      },
    ])
    const started = await start({ ...options, policies }, handlers, logger, setUp, appOptions)
    t.teardown(started.close)
    const call = (path, more) => send(started.port, path, more)
    const status = async (path, user, method) => (await call(path, { user, method })).status
    const audit = () => logs.filter((line) => line.gate)
    return { ...started, policies, logs, audit, ran, send: call, status }
  }
}

export const fastifyServer = harness(async (options, handlers, logger, setUp, appOptions) => {
  const app = Fastify({ loggerInstance: logger, ...appOptions })
  app.decorateRequest('user', null)
  app.addHook('onRequest', async (request) => {
    request.user = userOf(request)
  })
  await app.register(fastifyGate, { coverage: 'off', ...options })
  await setUp?.(app)
  for (const [path, handler] of handlers)
    app.route({ method: ['GET', 'POST', 'PUT', 'DELETE'], url: path, handler })
  await app.listen({ host: '127.0.0.1', port: 0 })
  return { app, port: app.server.address().port, engine: app.gate.engine, close: () => app.close() }
})

function expressServer(express, wildcard, placement) {
  return harness(async (options, handlers, logger, setUp) => {
    const guard = await expressGate({ logger, ...options })
    const app = express()
    app.use((request, _response, next) => {
      request.user = userOf(request)
      next()
    })
    if (placement === 'app') app.use(guard)
    await setUp?.(app, guard, express)
    for (const [path, handler] of handlers) {
      app.all(
        path.replace(/\*$/, wildcard),
        placement === 'route' ? [guard] : [],
        (request, response, next) => handler(request).then((result) => response.send(result), next),
      )
    }
    app.use((error, _request, response, _next) => {
      response.status(error.statusCode ?? 500).json({ code: error.code, message: error.message })
    })
    const server = app.listen(0, '127.0.0.1')
    await once(server, 'listening')
    const close = () => Promise.all([guard.engine.close(), once(server.close(), 'close')])
    return { app, port: server.address().port, engine: guard.engine, close }
  })
}

/** `placement` is `app`, `route`, or `none` to leave it to `setUp`. */
export const expressServers = (placement) => [
  ['Express 4', expressServer(express4, '*', placement)],
  ['Express 5', expressServer(express5, '{*rest}', placement)],
]

export const SERVERS = [['Fastify', fastifyServer], ...expressServers('app')]

/** Declares one test for each of some servers. */
export const onEach =
  (t, servers = SERVERS) =>
  (title, body, options = {}) => {
    for (const [name, start] of servers)
      t.test(`${title} (${name})`, options, (t) => body(t, (setup) => start(t, setup), name))
  }
