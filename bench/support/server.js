// One server of the HTTP benchmark: bare, hook, gate or casbin. It reports its CPU time when asked.
import Fastify from 'fastify'
import casbin from 'fastify-casbin'
import casbinRest from 'fastify-casbin-rest'
import gate from 'xacml-gate/fastify'
import { folder } from '../../test/support/files.js'
import { CASBIN_MODEL, casbinPolicy, flatXacml, rulesOf } from './photos.js'

const rules = rulesOf(4440)
const app = Fastify()
const handler = () => ({ photos: ['harbour.jpg', 'summit.jpg'] })
const route = { method: 'GET', url: '/users/:id/photos', handler }

if (process.argv[2] === 'gate') {
  await app.register(gate, {
    policies: folder(flatXacml(rules)),
    coverage: 'off',
    subject: ({ headers }) => ({ uri: headers['x-user'] }),
  })
} else if (process.argv[2] === 'casbin') {
  const files = folder({ 'model.conf': CASBIN_MODEL, 'policy.csv': casbinPolicy(rules) })
  await app.register(casbin, { model: `${files}/model.conf`, adapter: `${files}/policy.csv` })
  await app.register(casbinRest, { getSub: ({ headers }) => headers['x-user'] })
  route.casbin = { rest: true }
} else {
  // Bare Fastify reads the same header, and is told by it when to give its own error reply.
  route.handler = ({ headers }) => {
    if (headers['x-user'] === 'nobody')
      throw Object.assign(new Error('Access is denied'), { statusCode: 403 })
    return handler()
  }
}
if (process.argv[2] === 'hook')
  app.addHook('preParsing', (_request, _reply, _payload, done) => done())
app.route(route)
await app.listen({ host: '127.0.0.1', port: 0 })
process.send(app.server.address().port)
process.on('message', () => process.send(process.cpuUsage())).on('disconnect', () => process.exit())
