import type { Context } from '../attributes/context.js'
import { visit } from '../model/expression.js'
import type { Node, Policy } from '../model/policy.js'
import { boolean } from '../standard/types/basic.js'
import { evaluate } from './evaluate.js'

const CONNECTIVES = ['and', 'or', 'not', 'n-of']

function comparisonsInCondition(node: Node): number {
  let count = 0
  if (node.kind !== 'Rule' || node.condition === undefined) return count
  visit(
    node.condition,
    (found) => {
      if (
        found.kind === 'apply' &&
        found.dataType === boolean &&
        !CONNECTIVES.includes(found.fn.name)
      )
        count++
    },
    new Set(),
  )
  return count
}

/**
 * The cost function of the paper's section 3: a node costs the comparisons of its target, plus the
 * cost of the children that are reached before its algorithm stops. A target counts in full, since
 * XACML fixes no order within it. The paper has no conditions; here they count as targets do.
 */
export function costOf(root: Policy, context: Context): number {
  let cost = 0
  evaluate(root, context, (node, target) => {
    for (const anyOf of node.target) for (const allOf of anyOf) cost += allOf.length
    if (target === true) cost += comparisonsInCondition(node)
  })
  return cost
}
