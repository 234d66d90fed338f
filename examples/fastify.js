import { randomBytes } from 'node:crypto'
import jwt from '@fastify/jwt'
import Fastify from 'fastify'
import gate from 'xacml-gate/fastify'
import { address, findUser, policies, suggestRequests, users } from './photos.js'

const app = Fastify({ logger: { level: 'warn' } })

await app.register(jwt, { secret: randomBytes(32).toString('hex') })
app.addHook('onRequest', async (request) => {
  if (request.headers.authorization) await request.jwtVerify()
})

await app.register(gate, {
  policies,
  subject: ({ user }) => user && { ...user, uri: `/users/${user.sub}` },
  challenge: 'Bearer',
})

app.get('/health', { config: { gate: false } }, () => ({ ok: app.gate.engine.status.ok }))
app.get('/users', () => [...users.keys()])
app.get('/users/:id', ({ params }) => ({ name: findUser(params.id).name }))
app.get('/users/:id/photos', ({ params }) => findUser(params.id).photos)
app.post(
  '/users/:id/photos',
  { schema: { body: { type: 'string' } } },
  ({ params, body }, reply) => {
    findUser(params.id).photos.push(body)
    return reply.code(201).send()
  },
)

suggestRequests(await app.listen(address), (sub) => app.jwt.sign({ sub }, { expiresIn: '1d' }))
