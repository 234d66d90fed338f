import type { Algorithm, Node } from '../model/policy.js'
import {
  clausesOfTarget,
  group,
  Rewriting,
  rankOfClause,
  regrouped,
  retarget,
  type Transformation,
  upwards,
} from './rewriting.js'

/** A policy set and a policy above each rule, as in the paper. */
const LEVELS = 2

/**
 * Section 3.1: a target of several comparisons is spread over nested nodes, so that a request that
 * fails the first never meets the others. The resource goes outermost, then the method.
 */
export const splitTargets: Transformation = (root, rewriting = new Rewriting()) => {
  const split = (child: Node, algorithm: Algorithm): Node => {
    const clauses = clausesOfTarget(child.target)
    if (clauses.length < 2) return child
    // Under a target that is Indeterminate, a policy and a rule fare differently.
    const movable = clauses.filter((each) => rewriting.totality.ofAnyOf(each))
    if (movable.length === 0) rewriting.leave(child, 'split', 'its target can be Indeterminate')
    const outer = movable
      .sort((a, b) => rankOfClause(b) - rankOfClause(a))
      .slice(0, Math.min(LEVELS, clauses.length - 1))
    const inner = retarget(
      child,
      clauses.filter((each) => !outer.includes(each)),
    )
    return outer.reduceRight(
      (node, clause): Node => group(child.origin, algorithm, [clause], [node]),
      inner,
    )
  }
  return upwards(root, (parent) => {
    if (!parent.children.some(({ target }) => clausesOfTarget(target).length > 1)) return parent
    const algorithm = rewriting.groupAlgorithm(parent)
    if (typeof algorithm !== 'string')
      return regrouped(
        parent,
        algorithm,
        parent.children.map((child) => split(child, algorithm)),
      )
    rewriting.leave(parent, 'split', algorithm)
    return parent
  })
}
