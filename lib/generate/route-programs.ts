import { CallContext } from '../attributes/call.js'
import { finish, type Steps } from '../base/steps.js'
import { PackedTrie } from '../compile/packed-trie.js'
import { Trie } from '../compile/trie.js'
import type { Outcome } from '../model/decision.js'
import type { Policy } from '../model/policy.js'
import type { Piece } from '../model/route.js'
import type { TimeZone } from '../model/value.js'
import { type KnownPath, knownPath } from '../partial/known-path.js'
import { childrenFor } from '../partial/path-index.js'
import { specialize } from '../partial/specialize.js'
import { UNSUITED } from './code.js'
import { type Program, programOf } from './program.js'
import type { Supplies } from './reads.js'
import { pathMatchesOf, readAhead, templatesOf } from './survey.js'
import { parametersOf, piecesOf, placesOf, plainSegmentEnd } from './templates.js'

/** A request waits while its route is specialized, which for so many takes a millisecond or two. */
const MOST_NODES = 1000

/** What is kept for a route. A program is undefined until it is asked for, and null if there is none. */
export class RouteEntry {
  GET: Program | null | undefined = undefined
  POST: Program | null | undefined = undefined
  PUT: Program | null | undefined = undefined
  PATCH: Program | null | undefined = undefined
  DELETE: Program | null | undefined = undefined

  /** A wildcard is no piece of it. */
  constructor(readonly pieces: readonly Piece[]) {}
}

type Method = Exclude<keyof RouteEntry, 'pieces'>

/** Where the parameters of the last path are. It is read before any code of a caller's runs. */
const bounds: number[] = []

/**
 * One version of the policies, specialized for each route and method when a request first has them.
 * A residual holds for every path of its route, so any route that a path fits gives its decision.
 * The methods give undefined for whatever is left to the general engine.
 */
export class RoutePrograms {
  /** The policies' own templates, for requests without a route. Null if there are none to use. */
  private templates: PackedTrie<RouteEntry> | null | undefined = undefined
  /** Each request takes a step of it, so loading costs no more, and no request waits long. */
  private preparing: Steps<boolean> | undefined
  private isUsable = false

  constructor(
    private readonly root: Policy,
    private readonly zone: TimeZone,
    private readonly supplies: Supplies = () => undefined,
  ) {
    this.preparing = this.prepare()
  }

  /** `parameters` are decoded, and the context's path is the route's with them. */
  onRoute(
    route: RouteEntry,
    parameters: readonly string[],
    context: CallContext,
  ): Outcome | undefined {
    const program = this.programFor(route, context)
    return program ? attempt(program, context, parameters) : undefined
  }

  get isIdle(): boolean {
    return this.templates === null
  }

  /** It decides only paths that are canonical. */
  onPath(context: CallContext): Outcome | undefined {
    if (this.templates === undefined) this.isReady()
    if (!this.templates) return undefined
    const route = this.templates.find(context.uri, plainSegmentEnd, bounds)
    const program = route && this.programFor(route, context)
    if (!program) return undefined
    return attempt(program, context, parametersOf(context.uri, bounds, program.parametersRead))
  }

  private programFor(route: RouteEntry, context: CallContext): Program | null | undefined {
    const method = context.plainMethod as Method | undefined
    if (method === undefined || context.plainUri === undefined) return undefined
    // A key that is spelt out is read several times as fast.
    const known = method === 'GET' ? route.GET : method === 'PUT' ? route.PUT : route[method]
    if (known !== undefined || !this.isReady()) return known
    route[method] = this.generate(route.pieces, method)
    return route[method]
  }

  private isReady(): boolean {
    const step = this.preparing?.next()
    if (step?.done) {
      this.preparing = undefined
      this.isUsable = step.value
      this.templates ??= null
    }
    return this.isUsable
  }

  private *prepare(): Steps<boolean> {
    // While a change is held back, two sets decide by an algorithm that no code is generated for.
    if (this.root.algorithm.otherwise === undefined) return false
    const matches = yield* pathMatchesOf(this.root)
    if (matches === undefined) return false
    const outlines = templatesOf(matches)
    if (outlines.length === 0) this.templates = null
    yield* readAhead(matches)
    if (outlines.length === 0) return true
    const trie = new Trie<RouteEntry[]>()
    for (const [index, outline] of outlines.entries()) {
      const pieces = piecesOf(outline)
      if (pieces !== undefined) Trie.add(trie, outline, new RouteEntry(pieces))
      if (index % 256 === 255) yield
    }
    const packed = finish(PackedTrie.inSteps(trie))
    this.templates = packed.withValues(packed.values.map(([first]) => first))
    return true
  }

  private generate(pieces: readonly Piece[], method: string): Program | null {
    const { root, zone } = this
    const path = knownPath(pieces)
    if (leftAfter(root, path, MOST_NODES) < 0) return null
    const uri = path.text ?? ''
    try {
      const residual = specialize(root, {
        knows: ({ attribute }) => attribute.builtIn === 'method',
        context: new CallContext({ method, uri }, uri, zone),
        path,
        lasting: true,
      })
      return programOf(residual, placesOf(pieces), zone, this.supplies)
    } catch (error) {
      if (error === UNSUITED) return null
      if (!(error instanceof EvalError)) throw error
      // Node runs with --disallow-code-generation-from-strings.
      this.isUsable = false
      this.templates = null
      return null
    }
  }
}

/** If a getter throws, the general engine says what that makes of the decision. */
function attempt(
  { run, constants }: Program,
  context: CallContext,
  parameters: readonly string[],
): Outcome | undefined {
  try {
    return run(constants, context, parameters)
  } catch {
    return undefined
  }
}

/** What remains of a budget after the nodes that the partial evaluator may visit. It stops below zero. */
function leftAfter(policy: Policy, path: KnownPath, budget: number): number {
  const children = childrenFor(policy, path)
  let left = budget - children.length
  for (const child of children) {
    if (left < 0) break
    if (child.kind !== 'Rule') left = leftAfter(child, path, left)
  }
  return left
}
