import { readFileSync } from 'node:fs'
import { XMLParser } from 'fast-xml-parser'
import { loadPolicies } from 'xacml-gate'
import { optimize } from '#lib/optimize/optimize'
import { writeXacml } from '#lib/optimize/write'
import { modelOf } from '../test/support/arbitraries.js'
import { folder } from '../test/support/files.js'
import { elapsed, heapUsed, median } from './support/measure.js'
import { casesFor, flatXacml, resourceTree, rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const SIZES = [10_000, 100_000]
const NOTATIONS = {
  'XACML, flat': flatXacml,
  "XACML, the paper's layout": (rules) => writeXacml(optimize(modelOf(flatXacml(rules))).root).xml,
  'Resource tree': resourceTree,
}

async function measureOnce(file, rules) {
  const before = heapUsed()
  const [own, engine] = await elapsed(() => loadPolicies(file))
  const retained = heapUsed() - before
  for (const { input, expected } of casesFor(rules, 200)) {
    if ((engine.decide(input).decision === 'Permit') !== expected) throw new Error('A wrong answer')
  }
  return { own, retained }
}

heading('Loading')
const results = []
for (const [notation, write] of Object.entries(NOTATIONS)) {
  for (const size of SIZES) {
    progress(`${notation}, ${number(size)} rules`)
    const rules = rulesOf(size)
    const file = `${folder(write(rules))}/policy.xml`
    const rounds = []
    // A short load is more at the mercy of the compiler and the garbage collector.
    for (let round = 0; round < (size === SIZES[0] ? 9 : 3); round++) {
      globalThis.gc()
      const [peer] = await elapsed(
        () => void new XMLParser({ ignoreAttributes: false }).parse(readFileSync(file)),
      )
      rounds.push({ peer, ...(await measureOnce(file, rules)) })
    }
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
  target(`${title}, bytes a rule`, retained / size, { atMost: 1024 })
  if (at % 2 === 1)
    target(
      `${title}, time a rule over that at a tenth of the size`,
      own / 10 / results[at - 1].own,
      { atMost: 1.5 },
    )
}
