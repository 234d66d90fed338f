import { remember } from '../base/collections.js'
import { hookLayers, hookRouters } from './hooks.js'
import {
  type Application,
  type Handler,
  type Layer,
  mountedBy,
  type Router,
  routerOf,
} from './internals.js'
import { type Pattern, patternsOf } from './patterns/pattern.js'
import { plainSegmentsOf, type Segments } from './patterns/plain-segments.js'

export type Kind =
  | 'route'
  | 'router'
  | 'error handler'
  /** It never serves a resource. */
  | 'passive'
  /** It may answer, or pass the request on. */
  | 'middleware'
  /** It takes no `next`. */
  | 'final'

/** What is known of a layer. */
export interface Entry {
  readonly layer: Layer
  readonly index: number
  readonly kind: Kind
  /** Undefined for a layer that is mounted without a path. */
  readonly patterns: readonly Pattern[] | undefined
  /** Whether the router has kept nothing of the path's declaration. */
  readonly isUndeclared: boolean
  readonly mounted: Router | Application | undefined
}

/** A registered symbol, so that each copy of this package knows the guards of the others. */
export const IS_GUARD = Symbol.for('xacml-gate.guard')

const EXPRESS_OWN = /^(?:query|expressInit|(?:json|urlencoded|text|raw)Parser)$/

/** A wrapper that passes on its `arguments` declares none. */
export const takesNext = ({ length }: Handler): boolean => length === 0 || length > 2

function kindOf({ handle, route }: Layer, mounts: boolean): Kind {
  if (route !== undefined) return 'route'
  if (handle.length > 3) return 'error handler'
  if (mounts) return 'router'
  if (IS_GUARD in handle || EXPRESS_OWN.test(handle.name)) return 'passive'
  return takesNext(handle) ? 'middleware' : 'final'
}

function entryOf(layer: Layer, index: number, router: Router): Entry {
  const mounted = mountedBy(layer)
  const hasPath = !(layer.slash ?? layer.regexp?.fast_slash)
  const mountpath = (mounted as Application | undefined)?.mountpath
  const patterns = hasPath ? patternsOf(layer, router, mountpath) : undefined
  const isUndeclared = hasPath && (layer.regexp ?? layer.rawPath ?? layer.route) === undefined
  return {
    layer,
    index,
    kind: kindOf(layer, mounted !== undefined),
    patterns,
    isUndeclared,
    mounted,
  }
}

export const innerRouter = ({ mounted }: Entry): Router | undefined => routerOf(mounted)

/** The key of a segment that is a parameter. No segment of a path has a slash. */
const ANY = '/'

/** The whole segments that every path of an entry starts with, in lower case. */
function prefixOf({ patterns, layer }: Entry): string[] {
  const plain = layer.route && plainSegmentsOf(layer)
  if (plain !== undefined) return plain.map((segment) => segment ?? ANY)
  const starts = patterns?.flatMap(({ starts }) => starts) ?? []
  const [first = [], ...others] = starts.map((text) =>
    // Beyond ASCII, a pattern and toLowerCase do not agree on letter case.
    (/^(?:\/[ -.0-~]+(?=\/))*/.exec(text) as RegExpExecArray)[0].toLowerCase().split('/').slice(1),
  )
  const end = first.findIndex((segment, index) => others.some((other) => other[index] !== segment))
  return end === -1 ? first : first.slice(0, end)
}

interface Node {
  /** With those of the nodes above, in the router's order. */
  readonly entries: Entry[]
  readonly children: Map<string, Node>
}

/** A router's layers, indexed so that a look-up tries only the few that may match. */
export class Table {
  readonly entries: Entry[] = []
  readonly byLayer = new Map<unknown, Entry>()
  /** Whether the router has a newer table. */
  isReplaced = false
  readonly #root: Node = { entries: [], children: new Map() }

  constructor(router: Router) {
    hookRouters(router)
    for (const layer of router.stack) this.add(layer, router)
  }

  add(layer: Layer, router: Router): void {
    hookLayers(layer)
    const entry = entryOf(layer, this.entries.length, router)
    this.entries.push(entry)
    this.byLayer.set(layer, entry)
    if (entry.kind === 'error handler') return
    let node = this.#root
    for (const segment of prefixOf(entry)) {
      const { entries, children } = node
      node = remember(children, segment, () => ({ entries: [...entries], children: new Map() }))
    }
    const below = [node]
    for (const { entries, children } of below) {
      entries.push(entry)
      for (const child of children.values()) below.push(child)
    }
  }

  candidates(path: string): readonly Entry[] {
    return entriesFor(this.#root, path, 1)
  }

  /** The fixed segments that would give a path other candidates, by the place of each parameter. */
  *forksOf(segments: Segments): Generator<[number, ReadonlyMap<string, unknown>]> {
    let nodes = [this.#root]
    for (const [at, segment] of segments.entries()) {
      for (const { children } of segment === undefined ? nodes : [])
        if (children.size > (children.has(ANY) ? 1 : 0)) yield [at, children]
      const keys = segment === undefined ? [ANY] : [ANY, segment.toLowerCase()]
      nodes = nodes.flatMap(({ children }) => keys.flatMap((key) => children.get(key) ?? []))
    }
  }

  /** Whether its first so many entries are still all the layers of the router. */
  isAllOf({ stack }: Router, count: number): boolean {
    if (this.isReplaced || stack.length !== count) return false
    return count === 0 || stack[count - 1] === this.entries[count - 1].layer
  }
}

function entriesFor({ entries, children }: Node, path: string, start: number): readonly Entry[] {
  if (children.size === 0 || start >= path.length) return entries
  let end = path.indexOf('/', start)
  if (end === -1) end = path.length
  const open = children.get(ANY)
  const hasFixed = open === undefined || children.size > 1
  const fixed = hasFixed ? children.get(path.slice(start, end).toLowerCase()) : undefined
  if (fixed === undefined || open === undefined) {
    const child = fixed ?? open
    return child === undefined ? entries : entriesFor(child, path, end + 1)
  }
  const both = new Set([...entriesFor(fixed, path, end + 1), ...entriesFor(open, path, end + 1)])
  return [...both].sort((a, b) => a.index - b.index)
}

const tables = new WeakMap<Router, Table>()

/** The table of a router as it is now. It is made anew if it lacks `expected`, though the router has it. */
export function tableOf(router: Router, expected?: Layer): Table {
  const { stack } = router
  let table = tables.get(router)
  const count = table?.entries.length ?? 0
  if (
    table === undefined ||
    table.entries[count - 1]?.layer !== stack[count - 1] ||
    (expected !== undefined &&
      !table.byLayer.has(expected) &&
      stack.lastIndexOf(expected, count - 1) !== -1)
  ) {
    if (table !== undefined) table.isReplaced = true
    table = new Table(router)
    tables.set(router, table)
  }
  while (table.entries.length < stack.length) table.add(stack[table.entries.length], router)
  return table
}
