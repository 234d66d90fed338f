import { NONE, remember } from '../base/collections.js'
import type { Primitive } from '../model/value.js'
import { type Clause, compileClauses, rankOf, usableKeys } from './clauses.js'
import { type Compiled, entry } from './entry.js'
import type { ExpressionCompiler } from './expressions.js'
import type { Dimension, Key } from './keys.js'
import { Branch, type Index, NO_ENTRIES } from './select.js'
import { Trie } from './trie.js'

/** A child on its way down the index. */
export interface Candidate {
  readonly compiled: Compiled
  readonly order: number
  readonly clauses: readonly Clause[]
  /** The number of places that it has in the index so far. */
  readonly copies: number
}

export interface Indexing {
  readonly compiler: ExpressionCompiler
  /** Keys that follow from what a policy holds, not from its target. */
  innerKeys(compiled: Compiled): readonly Key[]
}

/** A child with several lists of values would otherwise take a place for each combination. */
const MOST_COPIES = 64
const MOST_LEVELS = 8
/** For fewer children, testing each is as quick as a look-up. */
const FEWEST_CHILDREN = [3, 2, 2]

const sizeOf = (key: Key): number => key.values.length + key.outlines.length

interface Group {
  readonly dimension: Dimension
  /** How many children have a key in this dimension. */
  count: number
  readonly members: Array<readonly [Candidate, Key]>
}

export function leaf(candidates: readonly Candidate[], compiler: ExpressionCompiler): Index {
  if (candidates.length === 0) return NO_ENTRIES
  return candidates.map(({ compiled, order, clauses }) =>
    entry(compiled, order, compileClauses(clauses, compiler)),
  )
}

/** Branches by resource, then by method, then by whichever attribute the most children test. */
export function buildIndex(
  candidates: readonly Candidate[],
  indexing: Indexing,
  used: readonly string[] = NONE,
): Index {
  if (candidates.length < 2 || used.length >= MOST_LEVELS)
    return leaf(candidates, indexing.compiler)
  const groups = new Map<string, Group>()
  const options = candidates.map((candidate) => keysFor(candidate, indexing, used))
  for (const keys of options) {
    for (const { dimension } of keys) {
      remember(groups, dimension.id, () => ({ dimension, count: 0, members: [] })).count++
    }
  }
  const weight = ({ dimension, count }: Group): number => {
    const rank = rankOf(dimension)
    return count < FEWEST_CHILDREN[rank] ? 0 : rank * 2 ** 32 + count
  }
  const rest = candidates.filter((candidate, place) => {
    let best: readonly [Group, Key] | undefined
    for (const key of options[place]) {
      const group = groups.get(key.dimension.id) as Group
      if (weight(group) > (best === undefined ? 0 : weight(best[0]))) best = [group, key]
    }
    best?.[0].members.push([candidate, best[1]])
    return best === undefined
  })
  let index = leaf(rest, indexing.compiler)
  for (const group of groups.values()) {
    if (group.members.length > 0) index = branch(group, index, indexing, used)
  }
  return index
}

function keysFor(candidate: Candidate, indexing: Indexing, used: readonly string[]): Key[] {
  const { clauses, compiled, copies } = candidate
  const affordable = (key: Key): boolean =>
    !used.includes(key.dimension.id) &&
    (copies === 1 || sizeOf(key) === 1 || copies * sizeOf(key) <= MOST_COPIES)
  const own = usableKeys(clauses).filter(affordable)
  if (own.some((key) => rankOf(key.dimension) > 0)) return own
  return own.concat(indexing.innerKeys(compiled).filter(affordable))
}

function branch(
  group: Group,
  next: Index,
  indexing: Indexing,
  usedAbove: readonly string[],
): Branch {
  const byValue = new Map<Primitive, Candidate[] | Index>()
  let byOutline: Trie<Candidate[] | Index> | undefined
  for (const [candidate, key] of group.members) {
    const narrowed: Candidate = {
      compiled: candidate.compiled,
      order: candidate.order,
      clauses: key.exact ? without(candidate.clauses, key) : candidate.clauses,
      copies: candidate.copies * sizeOf(key),
    }
    const extended = (list: unknown): Candidate[] => {
      if (list === undefined) return [narrowed]
      const members = list as Candidate[]
      if (members.at(-1) !== narrowed) members.push(narrowed)
      return members
    }
    for (const value of key.values) byValue.set(value, extended(byValue.get(value)))
    for (const outline of key.outlines) {
      byOutline ??= new Trie()
      const node = byOutline.nodeFor(outline)
      if (outline.open) node.open = extended(node.open)
      else node.closed = extended(node.closed)
    }
  }
  // Each list of candidates is replaced by its index, in place.
  const used = [...usedAbove, group.dimension.id]
  const indexOf = (list: unknown): Index => buildIndex(list as Candidate[], indexing, used)
  for (const [value, list] of byValue) byValue.set(value, indexOf(list))
  for (const node of byOutline?.nodes() ?? []) {
    node.open &&= indexOf(node.open)
    node.closed &&= indexOf(node.closed)
  }
  const values = byValue.size === 0 ? undefined : (byValue as Map<Primitive, Index>)
  return new Branch(group.dimension, values, byOutline as Trie<Index> | undefined, next)
}

function without(clauses: readonly Clause[], proven: Key): readonly Clause[] {
  return clauses.filter((clause) => !clause.keys.includes(proven))
}
