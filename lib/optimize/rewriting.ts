import { remember } from '../base/collections.js'
import { visit } from '../model/expression.js'
import {
  type Algorithm,
  type AnyOf,
  containsDirectives,
  type Node,
  type Origin,
  type Policy,
  policy,
  type Target,
} from '../model/policy.js'
import {
  DENY_OVERRIDES,
  FIRST_APPLICABLE,
  isOverrides,
  isUnless,
  PERMIT_OVERRIDES,
} from '../standard/algorithms.js'
import { Totality } from '../standard/totality.js'

/*
 * What the paper's transformations share. Each keeps the decision, the obligations and the advice
 * for every request whose values are valid for their types, and leaves alone what it cannot keep.
 */

export interface LeftAlone {
  readonly origin: Origin
  readonly step: string
  readonly reason: string
}

export class Rewriting {
  readonly totality: Totality
  readonly leftAlone: LeftAlone[] = []

  /** With `oneRoute`, a request is taken to have exactly one resource and one method. */
  constructor(oneRoute = false) {
    this.totality = new Totality(oneRoute)
  }

  leave({ origin }: Node, step: string, reason: string): void {
    this.leftAlone.push({ origin, step, reason })
  }

  /** The algorithm under which some of a policy's children can form a group, or why there is none. */
  groupAlgorithm(parent: Policy): Algorithm | string {
    const { algorithm, children } = parent
    if (algorithm !== FIRST_APPLICABLE && algorithm.overriding === undefined) {
      return `${algorithm.name} depends on how its children are divided`
    }
    if (parent.kind === 'Policy' && hasVariablesInDirectives(parent)) {
      return 'its obligations use variables, which a policy set cannot have'
    }
    if (algorithm === FIRST_APPLICABLE) return algorithm
    const grouped = algorithm.overriding === 'Deny' ? DENY_OVERRIDES : PERMIT_OVERRIDES
    if (isOverrides(algorithm) || children.every(this.totality.ofNode, this.totality))
      return grouped
    if (!isUnless(algorithm))
      return 'a child can be Indeterminate, which a legacy algorithm treats in its own way'
    return children.some(containsDirectives)
      ? 'a child that is Indeterminate would swallow the obligations of its group'
      : grouped
  }
}

export type Transformation = (root: Policy, rewriting?: Rewriting) => Policy

function hasVariablesInDirectives({ directives }: Policy): boolean {
  const variables = new Set<never>()
  for (const { assignments } of directives) {
    for (const { expression } of assignments) visit(expression, () => {}, variables)
  }
  return variables.size > 0
}

/** Whether the children of a policy mean the same in any order. */
export function isUnordered({ algorithm, children }: Policy): boolean {
  return algorithm.overriding !== undefined && !children.some(containsDirectives)
}

/** Whether a node is only a group of children under this algorithm. */
export function isGroup(node: Node, algorithm: Algorithm): node is Policy {
  if (node.kind === 'Rule' || node.directives.length > 0) return false
  return (
    node.algorithm === algorithm ||
    (isOverrides(node.algorithm) && node.algorithm.overriding === algorithm.overriding)
  )
}

/** Applies a rewrite to every policy from the leaves up, once to one that is shared. */
export function upwards(root: Policy, rewrite: (node: Policy) => Policy): Policy {
  const done = new Map<Policy, Policy>()
  const step = (node: Policy): Policy =>
    remember(done, node, () =>
      rewrite(
        policy({
          ...node,
          children: node.children.map((child) => (child.kind === 'Rule' ? child : step(child))),
        }),
      ),
    )
  return step(root)
}

/** A target with every match that must hold in an AnyOf of its own. */
export function clausesOfTarget(target: Target): AnyOf[] {
  return target.flatMap((anyOf) =>
    anyOf.length === 1 ? anyOf[0].map((match) => [[match]]) : [anyOf],
  )
}

/** 2 for a clause on the resource alone, 1 for one on the method alone, otherwise 0. */
export function rankOfClause(anyOf: AnyOf): number {
  const on = (name: string): boolean =>
    anyOf.flat().every(({ designator }) => designator.attribute.builtIn === name)
  return on('uri') ? 2 : on('method') ? 1 : 0
}

export function retarget<T extends Node>(node: T, target: Target): T {
  return { ...node, target }
}

/** A new node around some children. Beside policies, rules go into policies of their own. */
export function group(
  origin: Origin,
  algorithm: Algorithm,
  target: Target,
  children: readonly Node[],
): Policy {
  if (children.every(({ kind }) => kind === 'Rule'))
    return policy({ kind: 'Policy', origin, algorithm, target, children })
  const runs: Node[][] = []
  for (const child of children) {
    const last = runs.at(-1)
    if (child.kind === 'Rule' && last?.[0].kind === 'Rule') last.push(child)
    else runs.push([child])
  }
  const members = runs.map((run) =>
    run[0].kind === 'Rule' ? group(origin, algorithm, [], run) : run[0],
  )
  return policy({ kind: 'PolicySet', origin, algorithm, target, children: members })
}

/** A policy with other children, which are its own in groups under `grouped`. */
export function regrouped(parent: Policy, grouped: Algorithm, children: readonly Node[]): Policy {
  const algorithm = isUnless(parent.algorithm) ? parent.algorithm : grouped
  const { version, directives } = parent
  return policy({
    ...group(parent.origin, grouped, parent.target, children),
    algorithm,
    version,
    directives,
  })
}
