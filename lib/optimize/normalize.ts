import { remember } from '../base/collections.js'
import {
  containsDirectives,
  type Effect,
  type Node,
  origin,
  type Policy,
  policy,
  rule,
} from '../model/policy.js'
import { FIRST_APPLICABLE, isUnless } from '../standard/algorithms.js'
import { group, Rewriting, type Transformation, upwards } from './rewriting.js'

const known = new WeakMap<Node, ReadonlySet<Effect>>()

/** The effects that a node which is never Indeterminate can have. */
function effectsOf(node: Node): ReadonlySet<Effect> {
  if (node.kind === 'Rule') return new Set([node.effect])
  return remember(known, node, () => {
    const effects = new Set(node.children.flatMap((child) => [...effectsOf(child)]))
    return isUnless(node.algorithm) ? effects.add(node.algorithm.otherwise as Effect) : effects
  })
}

function obstacle({ children, algorithm }: Policy, { totality }: Rewriting): string | undefined {
  if (!children.every((child) => totality.ofNode(child))) {
    return 'a child can be Indeterminate, and first-applicable would stop at it'
  }
  if (children.some((child) => effectsOf(child).size > 1)) {
    return 'a child can both permit and deny, so no order has the overriding effect first'
  }
  const losers = children.filter((child) => !effectsOf(child).has(algorithm.overriding as Effect))
  if (losers.length > 1 && losers.some(containsDirectives)) {
    return 'first-applicable would drop the obligations or advice of all but one child'
  }
  return undefined
}

/** Section 3.3: the overriding children go first, and the algorithm becomes first-applicable. */
export const normalize: Transformation = (root, rewriting = new Rewriting()) =>
  upwards(root, (parent) => {
    const { algorithm, children } = parent
    const winner = algorithm.overriding
    if (winner === undefined || children.length < 2) return parent
    const reason = obstacle(parent, rewriting)
    if (reason !== undefined) {
      rewriting.leave(parent, 'normalize', reason)
      return parent
    }
    const wins = (child: Node): boolean => effectsOf(child).has(winner)
    const ordered = [...children.filter(wins), ...children.filter((child) => !wins(child))]
    if (isUnless(algorithm)) {
      ordered.push(
        rule({ origin: origin('otherwise', parent.origin), effect: algorithm.otherwise as Effect }),
      )
    }
    const { children: members } = group(parent.origin, FIRST_APPLICABLE, [], ordered)
    return policy({ ...parent, algorithm: FIRST_APPLICABLE, children: members })
  })
