import { remember, sameItems } from '../../base/collections.js'
import type { Expression } from '../../model/expression.js'
import {
  type Algorithm,
  type Node,
  type Policy,
  policy,
  type Rule,
  rule,
  type Target,
} from '../../model/policy.js'
import { DENY_OVERRIDES, isIndeterminate, ONLY_ONE_APPLICABLE } from '../../standard/algorithms.js'
import type { RespeltConditions } from './conditions.js'
import type { RespeltTargets } from './targets.js'

/*
 * A router that ignores letter case or a trailing slash serves one handler under many paths, and
 * the gate cannot always tell which of them the policies use. So it asks a second time, of
 * policies in which a Deny holds for every spelling of its path and a Permit only for its own.
 */

/** first-applicable, except that it passes an extended Indeterminate on as it is. */
const OWN_SPELLING_FIRST: Algorithm = {
  ids: {},
  name: 'own-spelling-first',
  combine([own, other]) {
    const verdict = own.evaluate()
    if (verdict === 'NotApplicable') return other.evaluate()
    // A target that is Indeterminate for this spelling may well match another.
    const isUnsure = isIndeterminate(verdict) && own.isApplicable() !== true
    return isUnsure && other.evaluate() === 'Deny' ? 'Deny' : verdict
  },
}

function withTests(given: Rule, target: Target, condition: Expression | undefined): Rule {
  const same = target === given.target && condition === given.condition
  return same ? given : rule({ ...given, target, condition })
}

/** Its tables are weak, so a file that a reload leaves alone is not rewritten, nor compiled again. */
export class Respeller {
  readonly #targets: RespeltTargets
  readonly #conditions: RespeltConditions
  readonly #own = new WeakMap<Policy, Node>()
  readonly #others = new WeakMap<Policy, Policy | null>()

  constructor(targets: RespeltTargets, conditions: RespeltConditions) {
    this.#targets = targets
    this.#conditions = conditions
  }

  /** The same object if no spelling can make a difference. */
  respell(root: Policy): Policy {
    return this.#asSpelt(root) as Policy
  }

  /** A node below targets that have all matched the path as it is spelt. */
  #asSpelt(node: Node): Node {
    if (node.kind === 'Rule') return this.#rule(node)
    return remember(this.#own, node, () => {
      const children = node.children.map(this.#asSpelt, this)
      const target = this.#targets.narrow(node.target)
      const same = target === node.target && sameItems(children, node.children)
      const own = same ? node : policy({ ...node, target, children })
      return this.#targets.wide(node.target) === node.target ? own : this.#orElse(own, node)
    })
  }

  #rule(given: Rule): Rule {
    if (given.effect === 'Deny') return this.#widen(given)
    const target = this.#targets.narrow(given.target)
    const condition = given.condition && this.#conditions.of(given.condition, 'narrow')
    return withTests(given, target, condition)
  }

  #widen(given: Rule): Rule {
    const target = this.#targets.wide(given.target)
    const condition = given.condition && this.#conditions.of(given.condition, 'wide')
    return withTests(given, target, condition)
  }

  #orElse(own: Node, given: Policy): Node {
    const other = this.#asOtherwiseSpelt(given)
    if (other === null) return own
    const { origin, target } = other
    return policy({
      kind: 'PolicySet',
      origin,
      target,
      algorithm: OWN_SPELLING_FIRST,
      children: [own, other],
    })
  }

  /** What is left of a node for another spelling of its path: its Denies. */
  #asOtherwiseSpelt(node: Node): Node | null {
    if (node.kind === 'Rule') return node.effect === 'Deny' ? this.#widen(node) : null
    return remember(this.#others, node, () => {
      const children = node.children.flatMap((child) => this.#asOtherwiseSpelt(child) ?? [])
      const { otherwise } = node.algorithm
      const keeps =
        otherwise !== undefined && otherwise !== 'Permit' && node.algorithm !== ONLY_ONE_APPLICABLE
      const algorithm = keeps ? node.algorithm : DENY_OVERRIDES
      if (children.length === 0 && algorithm.otherwise === 'NotApplicable') return null
      const directives = node.directives.filter(({ effect }) => effect === 'Deny')
      return policy({
        ...node,
        target: this.#targets.wide(node.target),
        algorithm,
        children,
        directives,
      })
    })
  }
}
