// A server of the cluster test or, given a second argument, a writer that never gets to commit.
import Fastify from 'fastify'
import pg from 'pg'
import gate from 'xacml-gate/fastify'
import { postgresStore } from 'xacml-gate/postgres'

const [connectionString, doomed] = process.argv.slice(2)
const pair = (n) =>
  ['left', 'right'].map((side) => ({ uri: `/${side}/${n}`, method: 'GET', subject: 'ann' }))
process.on('disconnect', () => process.exit())

if (doomed) {
  const pool = new pg.Pool({ connectionString }).on('connect', (client) => {
    const query = client.query.bind(client)
    client.query = (text, ...rest) =>
      text === 'COMMIT' ? new Promise(() => process.send('written')) : query(text, ...rest)
  })
  await postgresStore({ pool }).grant(pair(doomed))
} else {
  const store = postgresStore({ connectionString, pollInterval: 100 })
  const app = Fastify()
  await app.register(gate, { policies: store, subject: () => ({ id: 'ann' }) })
  const { engine } = app.gate
  const has = (grant) => engine.decide({ ...grant, subject: { id: 'ann' } }).decision === 'Permit'
  const open = { config: { gate: false } }
  app.get('/left/:n', () => 'ok')
  app.post('/:verb/:n', open, async ({ params }) => {
    const revision = await store[params.verb](pair(params.n))
    await engine.waitForRevision(revision)
    return { revision }
  })
  app.get('/state/:count', open, ({ params }) => ({
    revision: engine.status.store.revision,
    pairs: Array.from({ length: Number(params.count) }, (_, n) => pair(n).filter(has).length),
  }))
  await app.listen({ host: '127.0.0.1', port: 0 })
  process.send(app.server.address().port)
}
