import type { Policy } from '../model/policy.js'
import { groupNodes } from './group.js'
import { normalize } from './normalize.js'
import { type LeftAlone, Rewriting } from './rewriting.js'
import { splitTargets } from './split.js'
import { structureByResource } from './structure.js'

export const ASSUMPTIONS: readonly string[] = [
  'a request has exactly one resource-id and one action-id',
  'every attribute value is valid for its data type',
]

/** All of the paper's transformations, in the order in which each helps the next. */
export function optimize(root: Policy): { root: Policy; leftAlone: readonly LeftAlone[] } {
  const rewriting = new Rewriting(true)
  const steps = [structureByResource, splitTargets, groupNodes, normalize]
  return {
    root: steps.reduce((result, step) => step(result, rewriting), root),
    leftAlone: rewriting.leftAlone,
  }
}
