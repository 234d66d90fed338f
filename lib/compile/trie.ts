import type { Outline } from '../model/shape.js'

/** A radix tree of outlines, while it is built. A look-up costs by its text, not by their number. */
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
  #nodeFor({ parts }: Outline): Trie<T> {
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

  /** Adds a member to the list of an outline, unless it is that list's last already. */
  static add<Member>(root: Trie<Member[]>, outline: Outline, member: Member): void {
    const node = root.#nodeFor(outline)
    const end = outline.open ? 'open' : 'closed'
    const members = node[end]
    if (members === undefined) node[end] = [member]
    else if (members.at(-1) !== member) members.push(member)
  }
}
