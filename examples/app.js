import { randomBytes } from 'node:crypto'
import jwt from '@fastify/jwt'
import Fastify from 'fastify'
import gate from 'xacml-gate/fastify'
import { findUser, users } from './photos.js'

/** The photo-sharing API on Fastify. */
export async function photoApi(policies) {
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
  app.post('/users/:id/photos', { schema: { body: { type: 'string' } } }, (request, reply) => {
    findUser(request.params.id).photos.push(request.body)
    return reply.code(201).send()
  })

  return { app, tokenFor: (sub) => app.jwt.sign({ sub }, { expiresIn: '1d' }) }
}
