import { finish, isDue, type Steps } from '../base/steps.js'
import { parameterEnd } from '../model/shape.js'
import type { Trie } from './trie.js'

/* The cells of a node. Its label follows them, and then the first character and place of each child. */
const OPEN = 0
const CLOSED = 1
const PARAMETER = 2
const LABEL_LENGTH = 3
const CHILD_COUNT = 4
const LABEL = 5

/** Where a node's label ends in a text that has its first character at `start`. -1 if it differs. */
function afterLabel(cells: readonly number[], node: number, text: string, start: number): number {
  const size = cells[node + LABEL_LENGTH]
  if (start + size > text.length) return -1
  for (let index = 1; index < size; index++)
    if (cells[node + LABEL + index] !== text.charCodeAt(start + index)) return -1
  return start + size
}

/**
 * A finished trie in one array of numbers. As objects, each node would be five fetches from
 * memory, and those are most of a look-up's time in a large policy.
 */
export class PackedTrie<T> {
  readonly values: readonly T[]
  readonly #cells: readonly number[]

  private constructor(cells: readonly number[], values: readonly T[]) {
    this.#cells = cells
    this.values = values.slice()
  }

  static of<Given, T>(root: Trie<Given>, convert: (given: Given) => T): PackedTrie<T> {
    const packed = finish(PackedTrie.inSteps(root))
    return packed.withValues(packed.values.map((each) => convert(each)))
  }

  static *inSteps<T>(root: Trie<T>): Steps<PackedTrie<T>> {
    const cells: number[] = []
    const values: T[] = []
    // Values are counted from 1, and no node but the root is at 0, so 0 stands for none.
    const store = (value: T | undefined): number => (value === undefined ? 0 : values.push(value))
    const pending: Array<readonly [Trie<T>, number]> = [[root, -1]]
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      const [{ open, closed, parameter, label, children = [] }, pointer] = next
      const start = cells.length
      if (pointer !== -1) cells[pointer] = start
      cells.push(store(open), store(closed), 0, label.length, children.length)
      for (let index = 0; index < label.length; index++) cells.push(label.charCodeAt(index))
      for (const child of children)
        pending.push([child, cells.push(child.label.charCodeAt(0), 0) - 1])
      if (parameter !== undefined) pending.push([parameter, start + PARAMETER])
      if (isDue()) yield
    }
    return new PackedTrie(cells.slice(), values)
  }

  /** The same outlines, with another value in the place of each. */
  withValues<Other>(values: readonly Other[]): PackedTrie<Other> {
    return new PackedTrie(this.#cells, values)
  }

  /**
   * The value of a closed outline that a text fits, with fixed text before a parameter. `endOf` gives
   * the end of a parameter's text, or -1 to refuse it. `bounds` gets the start and the end of each.
   */
  find(
    text: string,
    endOf: (text: string, start: number) => number,
    bounds: number[],
    from = 0,
    start = 0,
    filled = 0,
  ): T | undefined {
    const cells = this.#cells
    const { length } = text
    let node = from
    let position = start
    let count = filled
    while (position < length) {
      const code = text.charCodeAt(position)
      let child = node + LABEL + cells[node + LABEL_LENGTH]
      const end = child + 2 * cells[node + CHILD_COUNT]
      while (child < end && cells[child] !== code) child += 2
      const parameter = code === 0x2f ? 0 : cells[node + PARAMETER]
      const after = child === end ? -1 : afterLabel(cells, cells[child + 1], text, position)
      if (after !== -1 && parameter === 0) {
        node = cells[child + 1]
        position = after
        continue
      }
      if (parameter === 0) return undefined
      const found =
        after === -1 ? undefined : this.find(text, endOf, bounds, cells[child + 1], after, count)
      if (found !== undefined) return found
      node = parameter
      bounds[count++] = position
      position = endOf(text, position)
      if (position === -1) return undefined
      bounds[count++] = position
    }
    return cells[node + CLOSED] === 0 ? undefined : this.values[cells[node + CLOSED] - 1]
  }

  /** Folds `add` over the values of all outlines that a text fits. */
  fold<Sum, Extra>(
    text: string,
    add: (sum: Sum, value: T, extra: Extra) => Sum,
    initial: Sum,
    extra: Extra,
    from = 0,
    start = 0,
  ): Sum {
    const cells = this.#cells
    const { length } = text
    let sum = initial
    let node = from
    let position = start
    for (;;) {
      if (cells[node + OPEN] !== 0) sum = add(sum, this.values[cells[node + OPEN] - 1], extra)
      if (position === length) {
        return cells[node + CLOSED] === 0
          ? sum
          : add(sum, this.values[cells[node + CLOSED] - 1], extra)
      }
      const code = text.charCodeAt(position)
      let child = node + LABEL + cells[node + LABEL_LENGTH]
      const end = child + 2 * cells[node + CHILD_COUNT]
      while (child < end && cells[child] !== code) child += 2
      const parameter = code === 0x2f ? 0 : cells[node + PARAMETER]
      if (child === end) {
        if (parameter === 0) return sum
        node = parameter
        position = parameterEnd(text, position)
        continue
      }
      if (parameter !== 0)
        sum = this.fold(text, add, sum, extra, parameter, parameterEnd(text, position))
      node = cells[child + 1]
      position = afterLabel(cells, node, text, position)
      if (position === -1) return sum
    }
  }
}
