import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { policyOf } from './support/organisations.js'
import { duration, heading, number, progress, table, target } from './support/report.js'
import { CHECKS, callsOf } from './support/timed-server.js'

const ROUNDS = 30
const BATCH = 500

const needsRecord = ({ method, subject: { role }, kind }) =>
  method === 'PUT' || !(role.includes('admin') || role.includes(`${kind}-reader`))

/** What else users write. `takes` chooses among the requests. */
const OTHERS = [
  ['Express 5', 'app.use(guard) before a router', { setUp: 'first' }],
  ...['Fastify', 'Express 5'].flatMap((framework) => [
    [framework, 'a PUT with a body', { takes: ({ method }) => method === 'PUT', body: '{}' }],
    [framework, 'a record from a loader', { setUp: 'loader', takes: needsRecord }],
  ]),
]

async function start(...args) {
  // On a busy machine, the optimizer's own thread may get no turn before the last round.
  const execArgv = ['--no-concurrent-recompilation']
  const file = new URL('support/timed-server.js', import.meta.url)
  const child = fork(file, ['--serve', ...args], { execArgv })
  const [port] = await once(child, 'message')
  const socket = connect(port, '127.0.0.1').resume()
  socket.on('end', () => {
    throw new Error('A server has closed its connection')
  })
  return { child, socket, least: Number.POSITIVE_INFINITY }
}

/** Pipelines a batch of requests. The server answers with the median time between its two hooks. */
async function round(server, calls, body) {
  const type = body && `content-type: application/json\r\ncontent-length: ${body.length}\r\n`
  const line = ({ method, uri, at }) =>
    `${method} ${uri} HTTP/1.1\r\nhost: a\r\nx-call: ${at}\r\n${type}\r\n${body}`
  server.socket.write(calls.map(line).join(''))
  const [time] = await once(server.child, 'message')
  server.least = Math.min(server.least, time)
}

async function compare(framework, count, { setUp = '', takes = () => true, body = '' } = {}) {
  const policies = mkdtempSync(join(tmpdir(), 'xacml-gate-bench-'))
  writeFileSync(join(policies, 'api.xml'), policyOf(count, { isPublic: false }))
  const servers = await Promise.all(
    CHECKS.map((check) => start(framework, check, count, policies, BATCH, setUp)),
  )
  const calls = callsOf(count).filter(takes)
  for (let done = 0; done < ROUNDS; done++) {
    const first = (done * BATCH) % (calls.length - BATCH)
    for (const server of servers) await round(server, calls.slice(first, first + BATCH), body)
  }
  for (const { child, socket } of servers) {
    socket.destroy()
    child.disconnect()
  }
  rmSync(policies, { recursive: true })
  return servers.map(({ least }) => least)
}

heading('The time from a hook before the check to a hook after it, for a permitted request')
const results = []
for (const framework of ['Fastify', 'Express 4', 'Express 5']) {
  for (const count of [10, 1000]) {
    const title = `${framework}, ${number(count)} kinds`
    progress(title)
    results.push([title, ...(await compare(framework, count))])
  }
}
const others = []
for (const [framework, title, options] of OTHERS) {
  progress(`${framework}, ${title}`)
  others.push([`${framework}, ${title}`, ...(await compare(framework, 10, options))])
}
table(
  ['', 'An empty hook', 'Setting a property', 'By hand', 'xacml-gate'],
  [...results, ...others].map(([title, ...times]) => [title, ...times.map(duration)]),
)
for (const [title, , , hand, own] of results)
  target(`our time over a hand-written check, ${title}`, own / hand, { atMost: 2 })
