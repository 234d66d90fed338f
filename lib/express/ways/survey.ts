import { type DeclaredRoute, handlesMethod, type Router } from '../internals.js'
import { plainSegmentsOf, type Segments } from '../patterns/plain-segments.js'
import { type Frame, frameUnder, type Step, stepInto } from '../position.js'
import { type Table, tableOf } from '../table.js'

/** Fixed segments, in lower case, that some layer has in the place of one of the parameters. */
export interface Fork {
  readonly parameter: number
  readonly texts: { has(text: string): boolean }
}

export const depthOf = (base: string): number => base.split('/').length - 1

export const parametersBefore = (segments: Segments, depth: number): number =>
  segments.slice(0, depth).filter((segment) => segment === undefined).length

function isSame(left: Step | undefined, right: Step | undefined): boolean {
  if (left === undefined || right === undefined) return left === right
  return left.entry === right.entry && isSame(left.frame.parent, right.frame.parent)
}

/**
 * Proves that the routers treat all paths of a template as they have treated one of them, if the
 * parameters are words and none is among the forks. Then each such path has the same candidates in
 * each router, and a candidate matches all of the paths or none.
 */
export class Survey {
  readonly forks: Fork[] = []
  readonly tables = new Map<Router, Table>()
  /** Routes that lack the method so far. Their paths are not looked at. */
  readonly passedOver: DeclaredRoute[] = []
  private isProved = true
  private isReached = false

  /** `goesOn` includes the middleware behind the target, which may hide a guard under the same mount. */
  constructor(
    private readonly segments: Segments,
    private readonly method: string,
    private readonly target: Step,
    private readonly goesOn: boolean,
  ) {}

  proves(root: Frame): boolean {
    try {
      this.walk(root)
    } catch {
      // A router that the request has left before the guard need not be a known one.
      return false
    }
    return this.isProved && this.isReached
  }

  private walk(frame: Frame): void {
    const table = tableOf(frame.router)
    const depth = depthOf(frame.scope.base)
    const rest = this.segments.slice(depth)
    this.tables.set(frame.router, table)
    for (const [at, texts] of table.forksOf(rest)) this.addFork(depth + at, texts)
    for (const entry of table.candidates(frame.path)) {
      if (!this.isProved || (this.isReached && !this.goesOn)) return
      const { layer, patterns, kind } = entry
      if (layer.route !== undefined && this.isReached) continue
      if (layer.route !== undefined && !handlesMethod(layer.route, this.method)) {
        this.passedOver.push(layer.route)
        continue
      }
      if (patterns !== undefined && rest.includes(undefined))
        this.compare(plainSegmentsOf(layer), depth)
      const step = stepInto(frame, entry)
      if (step === undefined) continue
      this.isReached ||= isSame(step, this.target)
      if (kind !== 'router') continue
      // A sub-application of Express 4 gets its router with its first route.
      const inner = frameUnder(step)
      if (inner === undefined) this.isProved = false
      else this.walk(inner)
    }
  }

  private compare(ofLayer: Segments | undefined, depth: number): void {
    this.isProved &&= ofLayer !== undefined
    for (const [at, text] of ofLayer?.slice(0, this.segments.length - depth).entries() ?? [])
      if (text !== undefined && this.segments[depth + at] === undefined)
        this.addFork(depth + at, new Set([text]))
  }

  private addFork(place: number, texts: Fork['texts']): void {
    this.forks.push({ parameter: parametersBefore(this.segments, place), texts })
  }
}
