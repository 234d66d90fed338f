import { remember } from '../base/collections.js'
import { clausesOf, rankOf } from '../compile/clauses.js'
import { admits, type Key, KeyFinder } from '../compile/keys.js'
import { PackedTrie } from '../compile/packed-trie.js'
import { Trie } from '../compile/trie.js'
import { type Node, type Policy, policy } from '../model/policy.js'
import { ONLY_ONE_APPLICABLE } from '../standard/algorithms.js'
import { isRoute } from '../standard/totality.js'

/** The places of a policy's children, by the paths that their targets admit. */
interface ChildIndex {
  readonly byValue: Map<unknown, number[]>
  readonly byOutline: PackedTrie<number[]>
  readonly everywhere: number[]
}

/** Cuts policies down to what can apply to a path or a method. Rules stay the same objects. */
export class Pruner {
  readonly #finder = new KeyFinder()
  readonly #keys = new WeakMap<Node['target'], Key[]>()
  readonly #indexes = new WeakMap<Policy, ChildIndex>()

  forPath(root: Policy, path: string): Policy {
    return prune(root, (parent) => {
      const { byValue, byOutline, everywhere } = remember(this.#indexes, parent, () =>
        this.#index(parent),
      )
      const some = [...everywhere, ...(byValue.get(path) ?? [])]
      const places = byOutline.fold(path, (sum, more) => sum.concat(more), some, undefined)
      return [...new Set(places)].sort((a, b) => a - b).map((place) => parent.children[place])
    })
  }

  forMethod(root: Policy, method: string): Policy {
    const isFor = (key: Key): boolean => key.outlines.length > 0 || admits(key, method)
    return prune(root, ({ children }) =>
      children.filter((child) => this.#keysOf(child, 1).every(isFor)),
    )
  }

  #keysOf(node: Node, rank: number): Key[] {
    const keys = remember(this.#keys, node.target, () =>
      clausesOf(node, this.#finder)
        .flatMap((clause) => (clause.of === 'condition' ? [] : clause.keys))
        .filter(
          ({ dimension: { designator } }) => isRoute(designator) && designator.view === undefined,
        ),
    )
    return keys.filter(({ dimension }) => rankOf(dimension) === rank)
  }

  #index({ children }: Policy): ChildIndex {
    const [byValue, trie, everywhere] = [
      new Map<unknown, number[]>(),
      new Trie<number[]>(),
      [] as number[],
    ]
    for (const [place, child] of children.entries()) {
      const [key] = this.#keysOf(child, 2)
      if (key === undefined) everywhere.push(place)
      for (const value of key?.values ?? [])
        remember(byValue, value, (): number[] => []).push(place)
      for (const outline of key?.outlines ?? []) Trie.add(trie, outline, place)
    }
    return { byValue, byOutline: PackedTrie.of(trie, (places) => places), everywhere }
  }
}

/** Keeps the children that `choose` gives, without the policies that this leaves with nothing to say. */
export function prune(root: Policy, choose: (parent: Policy) => readonly Node[]): Policy {
  const done = new Map<Policy, Policy>()
  const step = (parent: Policy): Policy => {
    // A user's algorithm may count the children that do not apply.
    if (parent.algorithm.otherwise === undefined) return parent
    const children = choose(parent)
      .map((child) => (child.kind === 'Rule' ? child : remember(done, child, () => step(child))))
      .filter((child) => parent.algorithm === ONLY_ONE_APPLICABLE || !isSilent(child))
    return policy({ ...parent, children })
  }
  return step(root)
}

export function isSilent(node: Node): boolean {
  return (
    node.kind !== 'Rule' &&
    node.children.length === 0 &&
    node.algorithm.otherwise === 'NotApplicable'
  )
}
