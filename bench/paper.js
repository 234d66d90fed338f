import { groupNodes } from '#lib/optimize/group'
import { measure } from '#lib/optimize/measure'
import { normalize } from '#lib/optimize/normalize'
import { optimize } from '#lib/optimize/optimize'
import { splitTargets } from '#lib/optimize/split'
import { writeXacml } from '#lib/optimize/write'
import { reference } from '../test/support/evaluators.js'
import { load } from '../test/support/files.js'
import { chart } from './support/chart.js'
import { ours, race } from './support/measure.js'
import { casesFor, flatXacml, rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const SIZES = [40, 440, 4440]
const LAYOUTS = {
  flat: (root) => root,
  normalized: normalize,
  structured: (root) => groupNodes(splitTargets(root)),
  optimized: (root) => optimize(root).root,
}
const names = Object.keys(LAYOUTS)

const results = { compiled: [], reference: [], cost: [] }
heading("The paper's Figure 5")
for (const size of SIZES) {
  progress(`${number(size)} rules`)
  const rules = rulesOf(size)
  const { root } = (await load(flatXacml(rules))).snapshot
  const engines = await Promise.all(
    Object.values(LAYOUTS).map((layout) => load(writeXacml(layout(root)).xml)),
  )
  results.compiled.push(
    race(
      engines.map((engine) => ours(engine, casesFor(rules))),
      { rounds: 21 },
    ),
  )
  results.reference.push(
    race(
      engines.map((engine) => ours(reference(engine), casesFor(rules))),
      { rounds: 7, milliseconds: 150 },
    ),
  )
  const requests = casesFor(rules, 400).map(({ input }) => input)
  results.cost.push(
    engines.map(({ snapshot, zone }) => measure(snapshot.root, requests, zone).mean),
  )
}
const rowsOf = (title, all, format) =>
  all.map((values, at) => [title, number(SIZES[at]), ...values.map(format)])
table(
  ['', 'Rules', ...names],
  [
    ...rowsOf('Comparisons', results.cost, number),
    ...rowsOf('Reference evaluator', results.reference, duration),
    ...rowsOf('Compiled engine', results.compiled, duration),
  ],
)
for (const [at, times] of results.compiled.entries()) {
  target(
    `a flat policy's time over the paper's layout, ${number(SIZES[at])} rules`,
    times[0] / times[3],
    { atMost: 1.25 },
  )
}
const seriesOf = (kind) =>
  names.map((name, at) => ({
    name: `${name}, ${kind}`,
    colour: at,
    dashed: kind === 'reference',
    times: results[kind].map((times) => times[at]),
  }))
chart('figure-5.svg', "Time for one decision in the paper's four layouts", SIZES, [
  ...seriesOf('reference'),
  ...seriesOf('compiled'),
])
