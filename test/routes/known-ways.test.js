import { once } from 'node:events'
import { createServer } from 'node:http'
import { pino } from 'pino'
import t from 'tap'
import { gate } from 'xacml-gate/express'
import { Trail } from '#lib/express/ways/trail'
import { Ways } from '#lib/express/ways/ways'
import { VERSIONS } from '../express/applications.js'
import { folder } from '../support/files.js'
import { randomSource } from './generate.js'
import { sendAll } from './pipeline.js'
import { generateBatches, POLICY, shiftingApplication } from './shifting-application.js'

// A guard that knows the way of a request must do just what one does that looks the handler up.

const SEED = Number(process.env.SEED ?? 2026)
const APPLICATIONS = 30 * Number(process.env.RUNS ?? 1)
const policies = folder(POLICY)

/** For each request: its status, and all that providers, handlers and the log have seen of it. */
async function traceOf(express, seed) {
  const traces = []
  const note = (id, ...seen) => traces[id].push(JSON.stringify(seen))
  const write = (line) => {
    const { requestId, uri, method, reason } = JSON.parse(line).gate ?? {}
    if (requestId !== undefined) note(requestId, 'audit', method, uri, reason)
  }
  const locked = ({ headers, params }, call) => {
    note(headers['x-id'], 'provider', call.uri, call.params, params)
    return params.slow === undefined ? false : Promise.resolve(params.slow === '7')
  }
  const logger = pino({ level: 'info' }, { write })
  const options = { policies, logger, watch: false, coverage: 'off' }
  const guards = await Promise.all(
    [
      { attributes: { resource: { locked } } },
      { attributes: { resource: { locked: () => false } } },
    ].map((more) => gate({ ...options, ...more })),
  )
  const random = randomSource(seed)
  const application = shiftingApplication(express, random, guards, note)
  // Express's own last handler logs errors, and adds listeners to the socket for each request.
  const server = createServer((request, response) =>
    application.app(request, response, (error) => response.status(error?.statusCode ?? 404).end()),
  ).listen(0, '127.0.0.1')
  await once(server, 'listening')
  for (const requests of generateBatches(random, application)) {
    for (const { id, method, target } of requests) traces[id] = [`${method} ${target}`]
    const statuses = await sendAll(server.address().port, requests)
    for (const [at, { id }] of requests.entries()) note(id, statuses[at])
  }
  await Promise.all([once(server.close(), 'close'), ...guards.map(({ engine }) => engine.close())])
  return traces
}

/** Replaces a method for the time of a call. */
async function withMethod(prototype, name, replace, call) {
  const original = prototype[name]
  prototype[name] = replace(original)
  return call().finally(() => {
    prototype[name] = original
  })
}

const counting = (tally, key) => (original) =>
  function (...args) {
    const result = original.apply(this, args)
    if (result !== undefined) tally[key]++
    return result
  }

for (const [index, [name, express]] of VERSIONS.entries()) {
  t.test(name, async (t) => {
    const tally = { requests: 0, known: 0, left: 0 }
    for (let count = 0; count < APPLICATIONS; count++) {
      const seed = SEED + 7919 * (count * 4 + index)
      const run = () => traceOf(express, seed)
      const expected = await withMethod(Ways.prototype, 'learn', () => () => {}, run)
      const found = await withMethod(Ways.prototype, 'trailOf', counting(tally, 'known'), () =>
        withMethod(Trail.prototype, 'retrace', counting(tally, 'left'), run),
      )
      const first = expected.findIndex((trace, id) => `${trace}` !== `${found[id]}`)
      if (first !== -1)
        return t.same(found[first], expected[first], `seed ${seed}, request ${first}`)
      tally.requests += found.length
    }
    t.comment(JSON.stringify(tally))
    t.ok(tally.known > tally.requests / 20, 'many requests take a known way')
    t.ok(tally.left > tally.known / 20 && tally.left < tally.known * 0.8, 'some leave it midway')
  })
}
