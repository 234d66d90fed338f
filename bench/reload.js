import { writeFileSync } from 'node:fs'
import { monitorEventLoopDelay } from 'node:perf_hooks'
import { setTimeout } from 'node:timers/promises'
import Fastify from 'fastify'
import { gate as expressGate } from 'xacml-gate/express'
import fastifyGate from 'xacml-gate/fastify'
import { eventually, folder } from '../test/support/files.js'
import * as x from '../test/support/xacml.js'
import { elapsed, median } from './support/measure.js'
import { duration, heading, progress, table, target } from './support/report.js'

const resource = (path, user) =>
  x.tree(path, `${x.permitWhen(`subject.id == '${user}'`)}<Deny when="'banned' in subject.role"/>`)
const file = (n, user) =>
  x.trees(...['a', 'b', 'c', '{id}/d', '{id}/e'].map((name) => resource(`/kind${n}/${name}`, user)))

const GATES = {
  Fastify: async (policies) =>
    (await Fastify().register(fastifyGate, { policies, coverage: 'off' })).gate.engine,
  Express: async (policies) => (await expressGate({ policies })).engine,
  'Express, deny-unless-permit': async (policies) =>
    (await expressGate({ policies, combine: 'deny-unless-permit' })).engine,
}

heading('Changing one of 1,000 files with 10,000 rules')
const results = []
for (const [name, open] of Object.entries(GATES)) {
  progress(name)
  const policies = folder(
    Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`${n}.xml`, file(n, 'ann')])),
  )
  // Files that have only just been written are read again at every reload.
  await setTimeout(2100)
  const engine = await open(policies)
  const [delays, stalls] = [[], []]
  for (let round = 0; round < 20; round++) {
    await setTimeout(200)
    const loop = monitorEventLoopDelay({ resolution: 1 })
    loop.enable()
    writeFileSync(`${policies}/${round}.xml`, file(round, 'bob'))
    const request = { method: 'GET', uri: `/kind${round}/a`, subject: { id: 'bob' } }
    const [delay, arrived] = await elapsed(() =>
      eventually(() => engine.decide(request).decision === 'Permit'),
    )
    if (!arrived) throw new Error('The change did not take effect')
    loop.disable()
    delays.push(delay * 1e6)
    stalls.push(loop.max)
  }
  await engine.close()
  results.push([name, median(delays), Math.max(...delays), median(stalls), Math.max(...stalls)])
}
table(
  ['', 'In force after', 'At worst', 'Longest stall', 'At worst'],
  results.map(([name, ...values]) => [name, ...values.map(duration)]),
)
for (const [name, , delay, , stall] of results) {
  target(`${name}, worst milliseconds until in force`, delay / 1e6, { atMost: 1000 })
  target(`${name}, worst stall in milliseconds`, stall / 1e6, { atMost: 50 })
}
