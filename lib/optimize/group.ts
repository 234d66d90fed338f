import { targetPrint } from '../model/fingerprint.js'
import type { Node, Policy } from '../model/policy.js'
import {
  group,
  isGroup,
  isUnordered,
  Rewriting,
  regrouped,
  retarget,
  type Transformation,
  upwards,
} from './rewriting.js'

/**
 * Section 3.2: siblings with the same target become one node, which tests it once. Where order
 * matters, only neighbours are joined.
 */
export const groupNodes: Transformation = (root, rewriting = new Rewriting()) => {
  const join = (parent: Policy): Policy => {
    const unordered = isUnordered(parent)
    const sets: Node[][] = []
    const byTarget = new Map<string, Node[]>()
    for (const child of parent.children) {
      const { target } = child
      const joinable = target.length > 0 && target.every((each) => rewriting.totality.ofAnyOf(each))
      const known = joinable ? byTarget.get(targetPrint(target)) : undefined
      if (known !== undefined && (unordered || known === sets.at(-1))) {
        known.push(child)
        continue
      }
      sets.push([child])
      if (joinable) byTarget.set(targetPrint(target), sets[sets.length - 1])
    }
    if (sets.length === parent.children.length) return parent
    const algorithm = rewriting.groupAlgorithm(parent)
    if (typeof algorithm === 'string') {
      rewriting.leave(parent, 'group', algorithm)
      return parent
    }
    const children = sets.map((set) => {
      if (set.length === 1) return set[0]
      const members = set.flatMap((each) =>
        isGroup(each, algorithm) ? each.children : retarget(each, []),
      )
      return join(group(set[0].origin, algorithm, set[0].target, members))
    })
    return regrouped(parent, algorithm, children)
  }
  return upwards(root, join)
}
