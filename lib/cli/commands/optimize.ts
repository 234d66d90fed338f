import type { Command } from 'commander'
import { groupBy } from '../../base/collections.js'
import { formatLocation, printable } from '../../base/diagnostic.js'
import { measure, sampleRequests } from '../../optimize/measure.js'
import { ASSUMPTIONS, optimize } from '../../optimize/optimize.js'
import type { LeftAlone } from '../../optimize/rewriting.js'
import { writeXacml } from '../../optimize/write.js'
import { type CommonFlags, load, loadingCommand, modelOf } from '../load.js'
import { count, print, printJson } from '../output.js'

function describeLeftAlone(leftAlone: readonly LeftAlone[]): string[] {
  return Array.from(
    groupBy(leftAlone, ({ step, reason }) => `${step}: ${reason}`),
    ([what, all]) => {
      const places = [...new Set(all.map(({ origin }) => formatLocation(origin) || 'the root'))]
      const more = places.length > 3 ? ` and ${places.length - 3} more` : ''
      return `Left alone by ${what} (${places.slice(0, 3).join(', ')}${more})`
    },
  )
}

export function addOptimize(program: Command): void {
  const description =
    "write the policies as XACML 3.0 in the paper's layout, and their cost to standard error"
  loadingCommand(program, 'optimize <policies...>', description).action(
    async (policies: string[], flags: CommonFlags) => {
      const engine = await load(policies, flags)
      const given = modelOf(engine)
      const { root, leftAlone } = optimize(given)
      const { xml, extensions, typed } = writeXacml(root)
      const requests = sampleRequests(given)
      const [before, after] = [given, root].map((each) => measure(each, requests, engine.zone))
      if (flags.json) {
        const cost = { requests: requests.length, before, after }
        return printJson({
          xml,
          cost,
          assumptions: ASSUMPTIONS,
          leftAlone,
          extensions,
          dataTypes: Object.fromEntries(typed),
        })
      }
      process.stdout.write(xml)
      const types = Array.from(
        typed,
        ([name, names]) => `${name} as ${names.join(' and ') || 'string'}`,
      )
      const lines = [
        `Cost in comparisons, over ${count(requests.length, 'request')} made from the rules' targets:`,
        `  before: mean ${before.mean}, worst ${before.worst}`,
        `  after:  mean ${after.mean}, worst ${after.worst}`,
        ...ASSUMPTIONS.map((each) => `Assumed: ${each}.`),
        ...describeLeftAlone(leftAlone),
        ...extensions.map((id) => `Another engine needs the extension ${id}`),
        ...(types.length > 0 ? [`Another engine must be sent ${types.join(', ')}.`] : []),
      ]
      print(lines.map(printable), process.stderr)
    },
  )
}
