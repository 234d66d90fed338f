// Reloads a Fastify application's policies 1,000 times, and prints what that left behind.
import { createHook } from 'node:async_hooks'
import { writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import Fastify from 'fastify'
import gate from 'xacml-gate/fastify'
import { permitWhen, tree, trees } from './xacml.js'

const watchers = new Set()
createHook({
  init: (id, type) => type === 'FSEVENTWRAP' && watchers.add(id),
  destroy: (id) => watchers.delete(id),
}).enable()

const policies = process.argv[2]
const app = Fastify({ routerOptions: { caseSensitive: false } })
await app.register(gate, { policies })

async function heapAfterReloads(first, count) {
  for (let round = first; round < first + count; round++) {
    const resources = [...'abcde'].map((name) =>
      tree(`/${name}/${round}/{id}`, `${permitWhen(`subject.id == '${round}'`)}<Deny/>`),
    )
    writeFileSync(`${policies}/policy.xml`, trees(...resources))
    await app.gate.engine.reload()
    // A WeakMap keeps the size that it grew to between two collections.
    if (round % 20 === 0) globalThis.gc()
  }
  await setTimeout(50)
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

const before = await heapAfterReloads(0, 300)
const bytesPerReload = ((await heapAfterReloads(300, 1000)) - before) / 1000
const watchersWhileOpen = watchers.size
await app.close()
await setTimeout(50)
console.log(
  JSON.stringify({ bytesPerReload, watchersWhileOpen, watchersAfterClose: watchers.size }),
)
