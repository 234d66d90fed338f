import { type Outline, parameterEnd } from '../model/shape.js'

/** A radix tree of outlines. A look-up costs by the length of the text, not by their number. */
export class Trie<T> {
  /** The text that leads to this node from its parent. */
  label = ''
  /** The first character of each child's label, in the order of `children`. */
  initials = ''
  children: Trie<T>[] | undefined = undefined
  parameter: Trie<T> | undefined = undefined
  /** For texts that end here. */
  closed: T | undefined = undefined
  /** For texts that pass through here. */
  open: T | undefined = undefined

  /** The node at which an outline ends, made if need be. */
  nodeFor({ parts }: Outline): Trie<T> {
    let node = this.#descend(parts[0])
    for (let index = 1; index < parts.length; index++) {
      node.parameter ??= new Trie()
      node = node.parameter.#descend(parts[index])
    }
    return node
  }

  #descend(text: string): Trie<T> {
    let node: Trie<T> = this
    for (let rest = text; rest !== ''; rest = rest.slice(node.label.length)) {
      const place = node.initials.indexOf(rest[0])
      const children = node.children ?? []
      if (place === -1) {
        const leaf = new Trie<T>()
        leaf.label = rest
        node.initials += rest[0]
        node.children = children.concat(leaf)
        return leaf
      }
      const child = children[place]
      let shared = 1
      while (shared < child.label.length && child.label[shared] === rest[shared]) shared++
      if (shared < child.label.length) children[place] = child.#splitAt(shared)
      node = children[place]
    }
    return node
  }

  #splitAt(length: number): Trie<T> {
    const parent = new Trie<T>()
    parent.label = this.label.slice(0, length)
    this.label = this.label.slice(length)
    parent.initials = this.label[0]
    parent.children = [this]
    return parent
  }

  /** This node and all below it. */
  nodes(): Trie<T>[] {
    const found: Trie<T>[] = [this]
    for (const node of found) {
      for (const child of node.children ?? []) found.push(child)
      if (node.parameter !== undefined) found.push(node.parameter)
    }
    return found
  }
}

/** Folds `add` over the values of all outlines that a text fits. */
export function foldMatches<T, Sum, Extra>(
  root: Trie<T>,
  text: string,
  start: number,
  add: (sum: Sum, value: T, extra: Extra) => Sum,
  initial: Sum,
  extra: Extra,
): Sum {
  let sum = initial
  let node = root
  let position = start
  for (;;) {
    if (node.open !== undefined) sum = add(sum, node.open, extra)
    if (position === text.length)
      return node.closed === undefined ? sum : add(sum, node.closed, extra)
    const { parameter, children, initials } = node
    const code = text.charCodeAt(position)
    if (parameter !== undefined && code !== 0x2f) {
      sum = foldMatches(parameter, text, parameterEnd(text, position), add, sum, extra)
    }
    if (children === undefined) return sum
    let place = 0
    while (place < children.length && initials.charCodeAt(place) !== code) place++
    if (place === children.length) return sum
    node = children[place]
    const { label } = node
    if (position + label.length > text.length) return sum
    for (let index = 1; index < label.length; index++) {
      if (label.charCodeAt(index) !== text.charCodeAt(position + index)) return sum
    }
    position += label.length
  }
}
