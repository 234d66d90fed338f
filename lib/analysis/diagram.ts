import { remember } from '../base/collections.js'

/*
 * Decision diagrams over variables with finitely many values, numbered from 0. They are reduced
 * and shared, so two diagrams are the same function exactly if they are the same object.
 */

export interface Leaf<T> {
  readonly id: number
  readonly level: typeof LEAF
  readonly value: T
}

export interface Fork<T> {
  readonly id: number
  /** The variable that it asks about. Levels grow downwards. */
  readonly level: number
  /** Where the value 0 leads, and with it every value that `edges` lacks. */
  readonly otherwise: Diagram<T>
  readonly edges: ReadonlyMap<number, Diagram<T>>
}

export type Diagram<T> = Leaf<T> | Fork<T>

/** The values of variables, by level. One that is absent has the value 0. */
export type Choice = ReadonlyMap<number, number>

const LEAF: number = Number.POSITIVE_INFINITY
const MOST_STEPS = 3_000_000

export class TooComplex extends Error {}

export function isLeaf<T>(diagram: Diagram<T>): diagram is Leaf<T> {
  return diagram.level === LEAF
}

export function follow<T>(diagram: Diagram<T>, level: number, value: number): Diagram<T> {
  if (diagram.level !== level) return diagram
  const { edges, otherwise } = diagram as Fork<T>
  return edges.get(value) ?? otherwise
}

export function valueAt<T>(diagram: Diagram<T>, choice: Choice): T {
  let at = diagram
  while (!isLeaf(at)) at = follow(at, at.level, choice.get(at.level) ?? 0)
  return at.value
}

export function leavesOf<T>(diagram: Diagram<T>): T[] {
  const seen = new Set([diagram])
  const values: T[] = []
  for (const at of seen) {
    if (isLeaf(at)) values.push(at.value)
    else for (const next of [at.otherwise, ...at.edges.values()]) seen.add(next)
  }
  return values
}

export class Diagrams {
  readonly #leaves = new Map<unknown, Leaf<unknown>>()
  readonly #forks = new Map<string, Fork<unknown>>()
  #made = 0
  #steps = 0

  /** Counts work, and gives up on too much of it. */
  step(): void {
    if (++this.#steps > MOST_STEPS)
      throw new TooComplex('there are too many combinations of attributes')
  }

  leaf<T>(value: T): Diagram<T> {
    return remember(this.#leaves, value, () => ({
      id: this.#made++,
      level: LEAF,
      value,
    })) as Leaf<T>
  }

  fork<T>(
    level: number,
    otherwise: Diagram<T>,
    given: ReadonlyArray<readonly [number, Diagram<T>]>,
  ): Diagram<T> {
    const edges = given.filter(([, to]) => to !== otherwise).sort((a, b) => a[0] - b[0])
    if (edges.length === 0) return otherwise
    const key = `${level} ${otherwise.id} ${edges.map(([value, to]) => `${value}:${to.id}`)}`
    return remember(this.#forks, key, () => ({
      id: this.#made++,
      level,
      otherwise,
      edges: new Map(edges),
    })) as Fork<T>
  }

  /** Combines two functions point by point. It loops, as a bag of 10,000 roles is as many levels. */
  zip<A, B, T>(left: Diagram<A>, right: Diagram<B>, combine: (a: A, b: B) => T): Diagram<T> {
    const done = new Map<number, Diagram<T>>()
    const keyOf = (a: Diagram<A>, b: Diagram<B>): number => a.id * 2 ** 26 + b.id
    const pending: Array<readonly [Diagram<A>, Diagram<B>]> = [[left, right]]
    while (pending.length > 0) {
      const [a, b] = pending[pending.length - 1]
      const waiting = pending.length
      const resultFor = (level: number, value: number): Diagram<T> => {
        const pair = [follow(a, level, value), follow(b, level, value)] as const
        const known = done.get(keyOf(...pair))
        if (known === undefined) pending.push(pair)
        this.step()
        return known as Diagram<T>
      }
      if (isLeaf(a) && isLeaf(b)) {
        done.set(keyOf(a, b), this.leaf(combine(a.value, b.value)))
      } else if (!done.has(keyOf(a, b))) {
        const level = Math.min(a.level, b.level)
        const values = new Set(
          [a, b].flatMap((each) =>
            each.level === level ? [...(each as Fork<unknown>).edges.keys()] : [],
          ),
        )
        const otherwise = resultFor(level, 0)
        const edges = Array.from(values, (value) => [value, resultFor(level, value)] as const)
        if (pending.length > waiting) continue
        done.set(keyOf(a, b), this.fork(level, otherwise, edges))
      }
      pending.pop()
    }
    return done.get(keyOf(left, right)) as Diagram<T>
  }

  map<A, T>(diagram: Diagram<A>, convert: (value: A) => T): Diagram<T> {
    return this.zip(diagram, this.leaf(undefined), convert)
  }

  /** Folds in halves, which keeps long lists near linear. `combine` must be associative. */
  fold<T>(diagrams: readonly Diagram<T>[], combine: (a: T, b: T) => T, neutral: T): Diagram<T> {
    if (diagrams.length <= 1) return diagrams[0] ?? this.leaf(neutral)
    const half = diagrams.length >> 1
    const [left, right] = [diagrams.slice(0, half), diagrams.slice(half)].map((each) =>
      this.fold(each, combine, neutral),
    )
    return this.zip(left, right, combine)
  }

  all(...conditions: Diagram<boolean>[]): Diagram<boolean> {
    return this.fold(conditions, (a, b) => a && b, true)
  }
}
