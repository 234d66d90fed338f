import { type Context, designate } from '../attributes/context.js'
import type { Designator } from '../model/expression.js'
import { Fault, type Primitive, type TimeZone } from '../model/value.js'
import { clausesOf, compileClauses } from './clauses.js'
import { type Entry, entry } from './entry.js'
import { ExpressionCompiler } from './expressions.js'
import type { Dimension } from './keys.js'
import { foldMatches, type Trie } from './trie.js'

/** The children of a policy: a list of them, or a branch on an attribute. */
export type Index = readonly Entry[] | Branch

export const NO_ENTRIES: readonly Entry[] = []

export class Branch {
  readonly designator: Designator
  readonly single: boolean
  #unsure: readonly Entry[] | undefined = undefined

  constructor(
    dimension: Dimension,
    readonly byValue: ReadonlyMap<Primitive, Index> | undefined,
    readonly byOutline: Trie<Index> | undefined,
    /** The children that have no key in this dimension. */
    readonly next: Index,
  ) {
    this.designator = dimension.designator
    this.single = dimension.single
  }

  /** The places that this branch can lead to, `next` aside. */
  targets(): Index[] {
    const nodes = this.byOutline?.nodes() ?? []
    const fromOutlines = nodes.flatMap(({ closed, open }) => [closed, open])
    return [...(this.byValue?.values() ?? []), ...fromOutlines].filter((each) => each !== undefined)
  }

  /** The children to evaluate in full when the attribute cannot be read. Made when first needed. */
  unsure(zone: TimeZone): readonly Entry[] {
    this.#unsure ??= unsureEntries(this, zone)
    return this.#unsure
  }
}

/** The children that may apply, in their order. Every other child is certainly NotApplicable. */
export function select(root: Index, context: Context): readonly Entry[] {
  let found = NO_ENTRIES
  let index = root
  while (index instanceof Branch) {
    found = choose(index, context, found)
    index = index.next
  }
  return merge(found, index)
}

function choose(branch: Branch, context: Context, found: readonly Entry[]): readonly Entry[] {
  const { designator } = branch
  if (!context.isDeferred(designator.attribute)) {
    const reading = designate(designator, context)
    if (typeof reading !== 'object') return lookUp(branch, reading, context, found)
    if (!(reading instanceof Fault) && (!branch.single || reading.length === 1)) {
      let all = found
      for (const value of reading) all = lookUp(branch, value as Primitive, context, all)
      return all
    }
  }
  return merge(found, branch.unsure(context.zone))
}

function lookUp(
  { byValue, byOutline }: Branch,
  value: Primitive,
  context: Context,
  found: readonly Entry[],
): readonly Entry[] {
  const index = byValue?.get(value)
  const all = index === undefined ? found : add(found, index, context)
  if (byOutline === undefined) return all
  return foldMatches(byOutline, value as string, 0, add, all, context)
}

function add(found: readonly Entry[], index: Index, context: Context): readonly Entry[] {
  return merge(found, index instanceof Branch ? select(index, context) : index)
}

function merge(left: readonly Entry[], right: readonly Entry[]): readonly Entry[] {
  if (left.length === 0) return right
  return right.length === 0 ? left : interleave(left, right)
}

function interleave(left: readonly Entry[], right: readonly Entry[]): readonly Entry[] {
  const merged: Entry[] = []
  let l = 0
  let r = 0
  while (l < left.length && r < right.length) {
    const difference = left[l].order - right[r].order
    merged.push(difference <= 0 ? left[l] : right[r])
    if (difference <= 0) l++
    if (difference >= 0) r++
  }
  while (l < left.length) merged.push(left[l++])
  while (r < right.length) merged.push(right[r++])
  return merged
}

function entriesOf(index: Index): readonly Entry[] {
  return index instanceof Branch ? [...index.targets(), index.next].flatMap(entriesOf) : index
}

/**
 * Rules that ask for nothing but the unreadable attribute are all Indeterminate, so the first of
 * each effect stands for them. An anonymous caller then costs no more for 10,000 named subjects.
 */
function unsureEntries(branch: Branch, zone: TimeZone): readonly Entry[] {
  const byOrder = new Map<number, Entry>()
  const alike = new Set<number>()
  for (const target of branch.targets()) {
    for (const each of entriesOf(target)) {
      byOrder.set(each.order, each)
      if (!(target instanceof Branch) && each.test === undefined) alike.add(each.order)
    }
  }
  const compiler = new ExpressionCompiler(zone)
  const represented = new Set<string>()
  return [...byOrder.values()]
    .sort((a, b) => a.order - b.order)
    .filter(({ node, order }) => {
      if (node.kind !== 'Rule' || !alike.has(order)) return true
      return !represented.has(node.effect) && represented.add(node.effect)
    })
    .map((each) =>
      entry(each, each.order, compileClauses(clausesOf(each.node, undefined), compiler)),
    )
}
