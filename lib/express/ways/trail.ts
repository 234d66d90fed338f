import type { Request } from 'express'
import { NONE, remember } from '../../base/collections.js'
import type { Params, RoutedPath } from '../../enforce/routed-path.js'
import { type Layer, wholePath } from '../internals.js'
import type { Plan } from '../plan.js'
import { type Frame, frameUnder, type Step, stepInto } from '../position.js'
import { baseLength, type Way } from './way.js'

/** One request on a known way. Its steps are worked out only if it leaves that. */
export class Trail {
  /** How many of the way's stops are behind. */
  passed = 0
  private readonly url: string
  private readonly baseUrl: string

  constructor(
    readonly way: Way,
    readonly path: RoutedPath,
    private readonly request: Request,
  ) {
    this.url = request.url
    this.baseUrl = request.baseUrl
  }

  /** Whether the request is in the route at the way's end. */
  isAtTarget(): boolean {
    const { guard, stops, target } = this.way
    return this.passed === stops.length || guard.layer.route === target
  }

  /** Whether no handler or router has put another value in the place of a parameter. */
  hasItsParams(): boolean {
    const [{ names }, decided] = [this.way, this.path.params]
    const actual = this.request.params as Params | undefined
    for (let index = 0; index < names.length; index++) {
      const given = actual?.[names[index]]
      if (given !== undefined && given !== decided[names[index]]) return false
    }
    return true
  }

  /** Whether one of a route's own handlers is about to get what was decided. */
  admitsHandler(): boolean {
    return this.request.route === this.way.target && this.isAtTarget() && this.hasItsParams()
  }

  /** Moves on to a router's layer, if that is the next stop and the request is unchanged. */
  advancesTo(layer: Layer): boolean {
    const { request, way, path } = this
    const { baseUrl } = request
    const stop = way.stops.at(this.passed)
    if (stop?.layer !== layer || request.method !== way.method) return false
    if (baseUrl.length !== baseLength(stop, path.values as readonly string[])) return false
    const isUnmoved = request.url === this.url && baseUrl === this.baseUrl
    if (!isUnmoved && wholePath(request) !== path.uri) return false
    if (layer.route !== undefined && !this.hasItsParams()) return false
    this.passed++
    return true
  }

  /** The plan that a look-up would have made at the guard, and the step that the request is in. */
  retrace(): { plan: Plan; step: Step } {
    const { way, path, passed } = this
    const known = new Map<Step, Step>()
    const frameFor = (frame: Frame): Frame =>
      frame.parent === undefined
        ? { ...frame, path: path.uri as string }
        : (frameUnder(again(frame.parent)) as Frame)
    const again = (step: Step): Step =>
      remember(known, step, () => stepInto(frameFor(step.frame), step.entry) as Step)
    const steps = way.steps.map(again)
    const target = steps[steps.length - 1]
    return {
      plan: { steps, target, scope: target.scope, path, unproven: NONE },
      step: passed === 0 ? again(way.start) : steps[passed - 1],
    }
  }
}
