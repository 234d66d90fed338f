import { fork } from 'node:child_process'
import { once } from 'node:events'
import autocannon from 'autocannon'
import { median, randomIntegers } from './support/measure.js'
import { rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

/** Two processes of the same code differ by several percent, so each server is started many times. */
const STARTS = 12
const ROUNDS = 3
const SERVERS = {
  bare: 'Bare Fastify',
  hook: 'With a hook that does nothing',
  gate: 'xacml-gate',
  casbin: 'fastify-casbin-rest',
}

const random = randomIntegers()
const readable = rulesOf(4440).filter(({ method }) => method === 'GET')
const chosen = Array.from({ length: 200 }, () => readable[random(readable.length)])

async function start(kind) {
  const child = fork(new URL('support/server.js', import.meta.url), [kind], { execArgv: [] })
  const [port] = await once(child, 'message')
  const cpu = async () => {
    child.send('cpu')
    const [{ user, system }] = await once(child, 'message')
    return (user + system) * 1000
  }
  return { kind, child, port, cpu }
}

async function round({ kind, port, cpu }, status) {
  const requests = chosen.map(({ uri, user }) => ({
    path: uri,
    headers: { 'x-user': status === 200 ? user : 'nobody' },
  }))
  // Without pipelining, autocannon would reach its own limit before the server does.
  const load =
    kind === 'casbin'
      ? { connections: 2, amount: 40 }
      : { connections: 10, pipelining: 10, duration: 1 }
  const [before, started] = [await cpu(), performance.now()]
  let ended = started
  const instance = autocannon({
    url: `http://127.0.0.1:${port}`,
    requests,
    sampleInt: 100,
    ...load,
  })
  let first
  instance.on('response', () => {
    ended = performance.now()
    first ??= ended
  })
  const {
    statusCodeStats,
    errors,
    requests: { total },
  } = await instance
  if (errors > 0 || Object.keys(statusCodeStats).join() !== String(status))
    throw new Error(`${kind} gave a wrong answer`)
  return { rate: (total * 1000) / (ended - first), cpu: ((await cpu()) - before) / total }
}

heading('Fastify behind 4,440 rules')
const results = Object.fromEntries(Object.keys(SERVERS).map((kind) => [kind, { 200: [], 403: [] }]))
for (let starts = 1; starts <= STARTS; starts++) {
  progress(`start ${starts} of ${STARTS}`)
  const servers = await Promise.all(Object.keys(SERVERS).map(start))
  // No server follows itself, which would find it warm, and each start has another order.
  const order = servers.map((server) => [random(1e6), server]).sort(([a], [b]) => a - b)
  for (const status of [200, 403]) {
    // The first round warms up.
    for (let count = 0; count <= ROUNDS; count++) {
      for (const [, server] of order) {
        const result = await round(server, status)
        if (count > 0) results[server.kind][status].push(result)
      }
    }
  }
  for (const { child } of servers) child.disconnect()
}

const cells = (results) => [
  number(median(results.map(({ rate }) => rate))),
  duration(median(results.map(({ cpu }) => cpu))),
]
table(
  ['', 'Permitted, a second', 'Server CPU each', 'Refused, a second', 'Server CPU each'],
  Object.entries(results).map(([kind, each]) => [
    SERVERS[kind],
    ...cells(each[200]),
    ...cells(each[403]),
  ]),
)
const share = (kind, status) =>
  median(results[kind][status].map(({ rate }, at) => rate / results.bare[status][at].rate))
const [own, control] = ['gate', 'hook'].map((kind) => share(kind, 200).toFixed(2))
console.log(`The gate keeps ${own} of bare Fastify, and the control, an empty hook, ${control}.\n`)
target("our refusals over bare Fastify's error replies", share('gate', 403), { atLeast: 1 })
