import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { folder } from '../test/support/files.js'
import { elapsed } from './support/measure.js'
import { flatXacml, rulesOf } from './support/photos.js'
import { duration, heading, progress, table } from './support/report.js'

const main = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))
const rows = []

async function command(title, status, ...args) {
  progress(title)
  const [time, result] = await elapsed(() =>
    spawnSync(process.execPath, [main, ...args], { maxBuffer: 2 ** 28 }),
  )
  if (result.status !== status)
    throw new Error(`${title} exited with ${result.status}: ${result.stderr}`)
  rows.push([title, duration(time * 1e6)])
  return result.stdout
}

heading('The command line on 4,440 rules')
const rules = rulesOf(4440)
const flat = folder(flatXacml(rules))
await command(
  '`explain`',
  0,
  'explain',
  flat,
  'GET',
  '/users/7/photos',
  '--subject',
  '{"uri":"/users/7"}',
)
await command('`check`', 0, 'check', flat, '--strict')
await command('`access`', 0, 'access', flat)
const optimized = folder(await command('`optimize`', 0, 'optimize', flat))
await command('`diff` with the optimized form', 0, 'diff', flat, optimized)
await command(
  '`diff` with one rule less',
  1,
  'diff',
  optimized,
  folder(flatXacml(rules.toSpliced(2000, 1))),
)
table(['Command', 'Time, with start-up'], rows)
