import { type AccessRequest, CallContext } from '../attributes/call.js'
import { type Assigned, requestWith } from '../attributes/requests.js'
import type { Match, Node, Policy } from '../model/policy.js'
import type { TimeZone } from '../model/value.js'
import { costOf } from '../reference/cost.js'

export interface Cost {
  readonly mean: number
  readonly worst: number
}

/** Each evaluation may visit every rule, so large policies get fewer requests. */
const MOST_VISITS = 1_000_000

function assignedBy({ fn, literal, designator }: Match): Assigned {
  const text = literal.dataType.format(literal.value)
  const outline = fn.shape?.outlines[0]
  return [designator.attribute, outline === undefined ? text : outline.parts.join('1')]
}

/** Requests that match the targets of evenly spaced rules, and one that is for none of them. */
export function sampleRequests(root: Policy): AccessRequest[] {
  const chains: (readonly Node[])[] = []
  const seen = new Set<Node>()
  const collect = (node: Node, above: readonly Node[]): void => {
    if (seen.has(node)) return
    seen.add(node)
    if (node.kind === 'Rule') chains.push([...above, node])
    else for (const child of node.children) collect(child, [...above, node])
  }
  collect(root, [])
  const count = Math.min(chains.length, Math.max(10, Math.floor(MOST_VISITS / chains.length)))
  const chosen = Array.from(
    { length: count },
    (_, place) => chains[Math.floor(((place + 0.5) * chains.length) / count)],
  )
  const matchesOf = (chain: readonly Node[]): Match[] =>
    chain.flatMap(({ target }) => target.flatMap((anyOf) => anyOf[0]))
  return [...chosen, []].map((chain) => requestWith('GET', '/-', matchesOf(chain).map(assignedBy)))
}

export function measure(root: Policy, requests: readonly AccessRequest[], zone: TimeZone): Cost {
  const costs = requests.map((request) => costOf(root, new CallContext(request, request.uri, zone)))
  const mean = costs.reduce((sum, cost) => sum + cost, 0) / costs.length
  return { mean: Math.round(mean * 10) / 10, worst: Math.max(...costs) }
}
