import { remember } from '../base/collections.js'
import type { Designator } from '../model/expression.js'
import {
  type Algorithm,
  type AnyOf,
  type Match,
  type Node,
  origin,
  type Policy,
  policy,
} from '../model/policy.js'
import { FIRST_APPLICABLE } from '../standard/algorithms.js'
import { isRoute } from '../standard/totality.js'
import {
  clausesOfTarget,
  group,
  isGroup,
  isUnordered,
  Rewriting,
  rankOfClause,
  regrouped,
  retarget,
  type Transformation,
} from './rewriting.js'

type Rank = 1 | 2

/** A child that applies only to some exact resources or methods, and what is left of it there. */
interface Keyed {
  readonly matches: readonly Match[]
  readonly rest: Node
}

const isEquality = ({ fn, designator }: Match): boolean =>
  isRoute(designator) && /^(?:string|anyURI)-equal$/.test(fn.name)

function keyed(child: Node, rank: Rank): Keyed | undefined {
  const clauses = clausesOfTarget(child.target)
  const isKey = (anyOf: AnyOf): boolean =>
    rankOfClause(anyOf) === rank &&
    anyOf.every((allOf) => allOf.length === 1 && isEquality(allOf[0]))
  const key = clauses.find(isKey)
  if (key === undefined) return undefined
  const distinct = new Map(key.flat().map((match) => [match.literal.value, match]))
  return {
    matches: [...distinct.values()],
    rest: retarget(
      child,
      clauses.filter((each) => each !== key),
    ),
  }
}

/** A request may have its resource as a string or as an anyURI, and then not as the other. */
const readingOf = ({ dataType, mustBePresent }: Designator): string =>
  `${dataType.name} ${mustBePresent}`

class Structuring {
  readonly #done = new Map<Policy, Policy>()

  constructor(readonly rewriting: Rewriting) {}

  /** `last`: nothing above tells the kinds of Indeterminate apart, which first-applicable merges. */
  structure(node: Policy, ranks: readonly Rank[], last: boolean): Policy {
    const algorithm = this.rewriting.groupAlgorithm(node)
    if (typeof algorithm === 'string') {
      if (node.children.some((child) => keyed(child, 2)))
        this.rewriting.leave(node, 'structure', algorithm)
      return policy({ ...node, children: node.children.map((child) => this.#inside(child, false)) })
    }
    const children = dissolve(node.children, algorithm)
    const alone = last && children.length === 1 && node.algorithm.otherwise === 'NotApplicable'
    const rank = ranks.find((each) => children.some((child) => keyed(child, each)))
    if (rank === undefined)
      return regrouped(
        node,
        algorithm,
        children.map((child) => this.#inside(child, alone)),
      )
    const runs = runsOf(children, rank, isUnordered(node))
    const whole = last && runs.length === 1 && node.algorithm.otherwise === 'NotApplicable'
    const parts = runs.map((run) =>
      Array.isArray(run)
        ? this.#byValue(node, run, algorithm, rank, whole)
        : this.#inside(run, false),
    )
    const [only] = parts
    const replaces =
      runs.length === 1 &&
      Array.isArray(runs[0]) &&
      node.algorithm.otherwise === 'NotApplicable' &&
      only.kind !== 'Rule'
    return replaces
      ? regrouped(node, only.algorithm, only.children)
      : regrouped(node, algorithm, parts)
  }

  #inside(child: Node, last: boolean): Node {
    if (child.kind === 'Rule') return child
    if (last) return this.structure(child, [2, 1], true)
    return remember(this.#done, child, () => this.structure(child, [2, 1], false))
  }

  /** A node for each value. At most one of them applies, so their order cannot matter. */
  #byValue(
    parent: Policy,
    run: readonly Keyed[],
    algorithm: Algorithm,
    rank: Rank,
    last: boolean,
  ): Policy {
    const byValue = new Map<unknown, { match: Match; members: Node[] }>()
    for (const { matches, rest } of run) {
      for (const match of matches)
        remember(byValue, match.literal.value, () => ({ match, members: [] })).members.push(rest)
    }
    const nodes = Array.from(byValue, ([value, { match, members }]) => {
      const node = group(origin(String(value), members[0].origin), algorithm, [[[match]]], members)
      return this.structure(node, rank === 2 ? [1] : [], last)
    })
    const { totality } = this.rewriting
    const stops = last || nodes.every((each) => totality.ofNode(each))
    if (!stops && algorithm !== FIRST_APPLICABLE && nodes.length > 1) {
      this.rewriting.leave(
        parent,
        'first-applicable',
        'a rule can be Indeterminate, and first-applicable would hide which effect it had',
      )
    }
    return group(parent.origin, stops ? FIRST_APPLICABLE : algorithm, [], nodes)
  }
}

/** The children, with those that only group others replaced by them. */
function dissolve(children: readonly Node[], algorithm: Algorithm, seen = new Set<Node>()): Node[] {
  return children.flatMap((child) => {
    if (child.target.length > 0 || !isGroup(child, algorithm) || seen.has(child)) return child
    return dissolve(child.children, algorithm, seen.add(child))
  })
}

/** Runs of keyed children. Where order matters, any other child ends a run. */
function runsOf(children: readonly Node[], rank: Rank, unordered: boolean): Array<Keyed[] | Node> {
  const runs: Array<Keyed[] | Node> = []
  const open = new Map<string, Keyed[]>()
  for (const child of children) {
    const found = keyed(child, rank)
    const readings = new Set(found?.matches.map(({ designator }) => readingOf(designator)))
    const [reading] = readings
    if (!unordered && (readings.size !== 1 || !open.has(reading))) open.clear()
    if (found === undefined || readings.size !== 1) runs.push(child)
    else remember(open, reading, () => runs[runs.push([]) - 1] as Keyed[]).push(found)
  }
  return runs
}

/**
 * Section 4: a policy set for each URI and in it a policy for each method, under first-applicable.
 * It assumes that a request has exactly one URI and one method.
 */
export const structureByResource: Transformation = (root, rewriting = new Rewriting(true)) =>
  new Structuring(rewriting).structure(root, [2, 1], true)
