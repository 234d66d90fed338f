import { once } from 'node:events'
import { median } from './measure.js'
import { kindsOf, mayRead, mayWrite, requestsOf } from './organisations.js'

// A server for bench/hooks.js. It reads the clock in a hook before the check and in one after it.

export const CHECKS = ['empty', 'property', 'hand', 'gate']

/** The permitted requests of the everyday workload, where no record is public. */
export function callsOf(count) {
  return requestsOf(count, 1000, 8192)
    .map(({ request, org, kind }) => {
      const { method, uri, subject } = request
      const record = { ...request.resource, public: false }
      const may = method === 'GET' ? mayRead : mayWrite
      return may(subject, org, record, `${kind}-reader`) && { method, uri, subject, record, kind }
    })
    .filter(Boolean)
    .map((call, at) => ({ ...call, at }))
}

const owner = (request) => request.record.owner
const locked = (request) => request.record.locked

function permits(request, role) {
  const { user } = request
  if (user.org !== request.params.org || user.suspended) return false
  if (request.method === 'PUT' && locked(request)) return false
  if (user.role.includes('admin')) return true
  return (request.method === 'GET' && user.role.includes(role)) || owner(request) === user.id
}

const byHand = (role) => (request, _reply, next) =>
  next(permits(request, role) ? undefined : new Error('Access is denied'))
const empty = (_request, _reply, next) => next()

/** The least that a check does which leaves its decision on the request. */
function property(request, _reply, next) {
  request.gate = {}
  next()
}

function refused(error) {
  console.error('A request that the rules permit was refused.', error)
  process.exit(1)
}

async function fastifyServer(check, kinds, options, { identify, before, after }) {
  const app = (await import('fastify')).default()
  app.decorateRequest('user', null).decorateRequest('record', null).setErrorHandler(refused)
  app.addHook('onRequest', identify).addHook('onRequest', before)
  if (check === 'property') app.decorateRequest('gate', null)
  if (check === 'gate')
    await app.register((await import('xacml-gate/fastify')).gate, { ...options, hook: 'onRequest' })
  for (const kind of kinds) {
    const own = {
      empty: [empty],
      property: [property],
      hand: [byHand(`${kind}-reader`)],
      gate: [],
    }[check]
    app.route({
      method: ['GET', 'PUT'],
      url: `/orgs/:org/${kind}/:id`,
      onRequest: [...own, after],
      handler: (_request, reply) => void reply.send(),
    })
  }
  await app.listen({ port: 0, host: '127.0.0.1' })
  return app.server
}

/** A hand-written check needs the parameters, so it stands on the route. So do the others, unless `first`. */
async function expressServer(version, first, check, kinds, options, { identify, before, after }) {
  const express = (await import(version)).default
  const app = express().use(identify)
  const guard =
    check === 'gate'
      ? await (await import('xacml-gate/express')).gate(options)
      : { empty, property }[check]
  const router = first ? express.Router({ mergeParams: true }) : app
  if (first) app.use(before, guard ?? empty).use('/orgs/:org', router)
  for (const kind of kinds) {
    const own = guard ?? byHand(`${kind}-reader`)
    const checks = first ? (guard ? [] : [own]) : [before, own]
    const handlers = [...checks, after, (_request, response) => response.end()]
    router
      .route(`${first ? '' : '/orgs/:org'}/${kind}/:id`)
      .get(handlers)
      .put(handlers)
  }
  app.use((error, _request, _response, _next) => refused(error))
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

async function serve(framework, check, count, policies, batch, setUp) {
  const calls = callsOf(Number(count))
  const times = []
  let started = 0
  const hooks = {
    identify(request, _reply, next) {
      const { subject, record } = calls[request.headers['x-call']]
      // Authentication and a query have just made them, so they are in the processor's cache.
      request.user = JSON.parse(JSON.stringify(subject))
      request.record = JSON.parse(JSON.stringify(record))
      next()
    },
    before(_request, _reply, next) {
      started = performance.now()
      next()
    },
    after(_request, _reply, next) {
      if (times.push(performance.now() - started) === Number(batch))
        process.send(median(times.splice(0)) * 1e6)
      next()
    },
  }
  const sources =
    setUp === 'loader'
      ? { resources: { '/orgs/{org}/{kind}/{id}': (request) => request.record } }
      : { attributes: { resource: { owner, locked } } }
  const options = { policies, watch: false, ...sources }
  const rest = [check, kindsOf(Number(count)), options, hooks]
  const server = await (framework === 'Fastify'
    ? fastifyServer(...rest)
    : expressServer(framework === 'Express 4' ? 'express4' : 'express', setUp === 'first', ...rest))
  // Its connection is idle while the other servers have their turns.
  server.keepAliveTimeout = 0
  process.on('disconnect', process.exit).send(server.address().port)
}

if (process.argv[2] === '--serve') await serve(...process.argv.slice(3))
