import { internalized } from '../../attributes/properties.js'
import { compact, NONE } from '../../base/collections.js'
import { GuardedRoute } from '../../enforce/guarded-route.js'
import type { RoutedPath } from '../../enforce/routed-path.js'
import { parameterNames, type Route } from '../../model/route.js'
import {
  type Application,
  type DeclaredRoute,
  handlesMethod,
  type Layer,
  type Router,
} from '../internals.js'
import type { Segments } from '../patterns/plain-segments.js'
import type { Plan } from '../plan.js'
import type { Step } from '../position.js'
import type { Table } from '../table.js'
import { depthOf, type Fork, parametersBefore, type Survey } from './survey.js'

/** A layer, and the length of `req.baseUrl` in it: so much fixed text, and so many parameters. */
export interface Stop {
  readonly layer: Layer
  readonly fixed: number
  readonly parameters: number
}

export function baseLength({ fixed, parameters }: Stop, values: readonly string[]): number {
  let length = fixed
  for (let index = 0; index < parameters; index++) length += values[index].length
  return length
}

function stopOf({ entry, scope }: Step, segments: Segments): Stop {
  const depth = depthOf(scope.base)
  const fixed = depth + segments.slice(0, depth).join('').length
  return { layer: entry.layer, fixed, parameters: parametersBefore(segments, depth) }
}

/** Where a request stands when it comes to a guard. */
export interface Arrival {
  readonly app: Application
  readonly method: string
  readonly baseUrl: string
  /** The route that the guard stands on, if any. */
  readonly route: DeclaredRoute | undefined
}

/** The layers from a guard to a route's handler, for one method and all paths of a template. */
export class Way extends GuardedRoute {
  readonly method: string
  readonly names: readonly string[]
  readonly guard: Stop
  readonly stops: readonly Stop[]
  readonly target: DeclaredRoute
  /** The steps of the request that it was learnt from. */
  readonly start: Step
  readonly steps: readonly Step[]
  private readonly route: Route
  private readonly app: Application
  private readonly outermost: Application
  private readonly guardsRoute: DeclaredRoute | undefined
  private readonly forks: readonly Fork[]
  private readonly passedOver: readonly DeclaredRoute[]
  private readonly routers: ReadonlyArray<{ router: Router; table: Table; count: number }>

  constructor(arrival: Arrival, segments: Segments, start: Step, plan: Plan, survey: Survey) {
    super(plan.path.route.pieces)
    this.method = arrival.method
    this.route = plan.path.route
    this.names = parameterNames(this.route.pieces).map(internalized)
    this.guard = stopOf(start, segments)
    this.stops = plan.steps.map((step) => stopOf(step, segments))
    this.target = plan.target.entry.layer.route as DeclaredRoute
    this.start = start
    this.steps = plan.steps
    this.app = this.outermost = arrival.app
    while (this.outermost.parent !== undefined) this.outermost = this.outermost.parent
    this.guardsRoute = arrival.route
    this.forks = compact(survey.forks)
    this.passedOver = compact(survey.passedOver)
    this.routers = Array.from(survey.tables, ([router, table]) => {
      return { router, table, count: table.entries.length }
    })
  }

  /** `values` are those of the template's parameters in the request's path. */
  startsAt({ app, method, baseUrl, route }: Arrival, values: readonly string[]): boolean {
    return (
      method === this.method &&
      route === this.guardsRoute &&
      app === this.app &&
      baseUrl.length === baseLength(this.guard, values)
    )
  }

  /** Whether the application is as it was when this was proved. */
  isCurrent(): boolean {
    for (const { router, table, count } of this.routers)
      if (!table.isAllOf(router, count) || hasParamCallbacks(router)) return false
    for (const route of this.passedOver) if (handlesMethod(route, this.method)) return false
    return this.outermost.parent === undefined
  }

  /** Undefined if the routers may take these values elsewhere. */
  pathOf(uri: string, values: readonly string[]): RoutedPath | undefined {
    for (const { parameter, texts } of this.forks)
      if (texts.has(values[parameter].toLowerCase())) return undefined
    const { names, route } = this
    const params: Record<string, string> = {}
    for (let index = 0; index < names.length; index++) params[names[index]] = values[index]
    return { uri, aliases: NONE, route, params, values, kept: this }
  }
}

/** They run before their layer is entered, so the guard has to know the steps by then. */
export function hasParamCallbacks({ params }: Router): boolean {
  for (const _name in params) return true
  return false
}
