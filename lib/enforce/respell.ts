import { NONE, remember, sameItems } from '../base/collections.js'
import { wholeFile } from '../base/diagnostic.js'
import { EXTENSION } from '../model/identifiers.js'
import {
  type Algorithm,
  type Directive,
  type Node,
  origin,
  type Policy,
  policy,
  type Rule,
  rule,
} from '../model/policy.js'
import { DENY_OVERRIDES, isIndeterminate, ONLY_ONE_APPLICABLE } from '../standard/algorithms.js'
import type { RespeltTests } from './respell-tests.js'

/*
 * A router that ignores letter case or a trailing slash serves one handler under many paths, and
 * the gate cannot always tell which of them the policies use. So it asks a second time, of
 * policies in which a Deny holds for every spelling of its path and a Permit only for its own.
 */

/** Marks a Permit for another spelling that has obligations. No request's own Permit has this one. */
const ESCAPED: Directive = {
  kind: 'obligation',
  origin: origin(`${EXTENSION}obligation:escaped`, wholeFile('')),
  effect: 'Permit',
  assignments: NONE,
}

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

const owes = ({ directives }: Node): boolean =>
  directives.some(({ kind, effect }) => kind === 'obligation' && effect === 'Permit')

/** Its tables are weak, so a file that a reload leaves alone is not rewritten, nor compiled again. */
export class Respeller {
  readonly #tests: RespeltTests
  readonly #own = new WeakMap<Policy, Node>()
  readonly #others = [new WeakMap<Policy, Policy | null>(), new WeakMap<Policy, Policy | null>()]

  constructor(tests: RespeltTests) {
    this.#tests = tests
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
      const target = this.#tests.narrowTarget(node.target)
      const same = target === node.target && sameItems(children, node.children)
      const own = same ? node : policy({ ...node, target, children })
      return this.#tests.wideTarget(node.target) === node.target ? own : this.#orElse(own, node)
    })
  }

  #rule(given: Rule): Node {
    const wide = this.#widen(given)
    if (wide === given || given.effect === 'Deny') return wide
    const target = this.#tests.narrowTarget(given.target)
    const condition = given.condition && this.#tests.condition(given.condition, 'narrow')
    const same = target === given.target && condition === given.condition
    return this.#orElse(same ? given : rule({ ...given, target, condition }), given)
  }

  #widen(given: Rule): Rule {
    const target = this.#tests.wideTarget(given.target)
    const condition = given.condition && this.#tests.condition(given.condition, 'wide')
    return target === given.target && condition === given.condition
      ? given
      : rule({ ...given, target, condition })
  }

  #orElse(own: Node, given: Node): Node {
    const other = this.#asOtherwiseSpelt(given, false)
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

  /** What is left of a node for another spelling of its path: its Denies, and its marked Permits. */
  #asOtherwiseSpelt(node: Node, owedAbove: boolean): Node | null {
    const owed = owedAbove || owes(node)
    if (node.kind === 'Rule') {
      if (node.effect === 'Deny') return this.#widen(node)
      return owed ? rule({ ...this.#widen(node), directives: [ESCAPED] }) : null
    }
    return remember(this.#others[Number(owedAbove)], node, () => {
      const children = node.children.flatMap((child) => this.#asOtherwiseSpelt(child, owed) ?? [])
      const { otherwise } = node.algorithm
      const keeps =
        otherwise === 'Permit'
          ? owed
          : otherwise !== undefined && node.algorithm !== ONLY_ONE_APPLICABLE
      const algorithm = keeps ? node.algorithm : DENY_OVERRIDES
      if (children.length === 0 && algorithm.otherwise === 'NotApplicable') return null
      const directives = [...node.directives.filter(({ effect }) => effect === 'Deny'), ESCAPED]
      return policy({
        ...node,
        target: this.#tests.wideTarget(node.target),
        algorithm,
        children,
        directives,
      })
    })
  }
}
