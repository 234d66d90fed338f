import { remember, sameItems } from '../../base/collections.js'
import { type Node, type Policy, policy, rule } from '../../model/policy.js'
import { isOverrides } from '../../standard/algorithms.js'
import type { RespeltConditions } from './conditions.js'
import type { RespeltTargets } from './targets.js'

/*
 * Missing a Permit can be a gain: it may bring obligations, or be Indeterminate and so end
 * first-applicable. Where that can happen, the gate also asks policies that are blind to spelling.
 * They keep their structure, so every spelling gets what the one that they use would get.
 */

/** Its tables are weak, for the same reason as the Respeller's. */
export class Blinder {
  readonly #targets: RespeltTargets
  readonly #conditions: RespeltConditions
  readonly #blind = new WeakMap<Policy, Policy>()
  readonly #gains = new WeakMap<Policy, boolean>()

  constructor(targets: RespeltTargets, conditions: RespeltConditions) {
    this.#targets = targets
    this.#conditions = conditions
  }

  /** The same object if there is nothing to gain by missing a Permit. */
  blind(root: Policy): Policy {
    return this.#mayGain(root) ? (this.#rewrite(root) as Policy) : root
  }

  #mayGain(node: Node): boolean {
    if (node.directives.length > 0) return true
    if (node.kind === 'Rule') return false
    const { algorithm, children } = node
    return remember(
      this.#gains,
      node,
      () => !isOverrides(algorithm) || children.some(this.#mayGain, this),
    )
  }

  #rewrite(node: Node): Node {
    const target = this.#targets.blind(node.target)
    const same = target === node.target
    if (node.kind === 'Rule') {
      const condition = node.condition && this.#conditions.of(node.condition, 'blind')
      if (same && condition === node.condition) return node
      return rule({ ...node, target, condition })
    }
    return remember(this.#blind, node, () => {
      const children = node.children.map(this.#rewrite, this)
      if (same && sameItems(children, node.children)) return node
      return policy({ ...node, target, children })
    })
  }
}
