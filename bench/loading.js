import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { optimize } from '#lib/optimize/optimize'
import { writeXacml } from '#lib/optimize/write'
import { modelOf } from '../test/support/arbitraries.js'
import { folder } from '../test/support/files.js'
import { median } from './support/measure.js'
import { flatXacml, resourceTree, rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const SIZES = [10_000, 100_000]
const NOTATIONS = {
  'XACML, flat': flatXacml,
  "XACML, the paper's layout": (rules) => writeXacml(optimize(modelOf(flatXacml(rules))).root).xml,
  'Resource tree': resourceTree,
}

/** Earlier loads in the same process would leave their mark on the heap and on the compiled code. */
function inNewProcess(...args) {
  const script = fileURLToPath(new URL('support/one-load.js', import.meta.url))
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', script, ...args]))
}

heading('Loading')
const results = []
for (const [notation, write] of Object.entries(NOTATIONS)) {
  for (const size of SIZES) {
    progress(`${notation}, ${number(size)} rules`)
    const file = `${folder(write(rulesOf(size)))}/policy.xml`
    const rounds = Array.from({ length: size === SIZES[0] ? 9 : 5 }, () => ({
      ...inNewProcess('peer', file, size),
      ...inNewProcess('own', file, size),
    }))
    const [own, peer, retained] = ['own', 'peer', 'retained'].map((key) =>
      median(rounds.map((each) => each[key])),
    )
    results.push({
      title: `${notation}, ${number(size)} rules`,
      size,
      bytes: readFileSync(file).length,
      own,
      peer,
      retained,
    })
  }
}
table(
  ['Policy', 'Size', 'loadPolicies', 'fast-xml-parser', 'Retained a rule'],
  results.map(({ title, size, bytes, own, peer, retained }) => [
    title,
    `${(bytes / 1e6).toFixed(1)} MB`,
    duration(own * 1e6),
    duration(peer * 1e6),
    `${number(retained / size)} B`,
  ]),
)
for (const [at, { title, size, own, peer, retained }] of results.entries()) {
  target(`${title}, our time over fast-xml-parser's`, own / peer, { atMost: 2 })
  // In the smaller file, the code that the process has compiled would count for much.
  if (size === SIZES[0]) continue
  target(`${title}, bytes a rule`, retained / size, { atMost: 1024 })
  const growth = own / 10 / results[at - 1].own
  target(`${title}, time a rule over that at a tenth of the size`, growth, { atMost: 1.5 })
}
