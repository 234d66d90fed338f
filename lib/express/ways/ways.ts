import { isDeepStrictEqual } from 'node:util'
import type { NextFunction, Request } from 'express'
import { copyOf, remember } from '../../base/collections.js'
import { isPlainText } from '../../enforce/route-path.js'
import type { RoutedPath } from '../../enforce/routed-path.js'
import { placesOf } from '../../generate/templates.js'
import { parameterNames, type Route } from '../../model/route.js'
import type { Application, Handler } from '../internals.js'
import type { Segments } from '../patterns/plain-segments.js'
import type { Plan } from '../plan.js'
import { rootRouter, routeOfGuard, type Step } from '../position.js'
import { ROOT } from '../scope.js'
import { socketOf } from '../websocket.js'
import { Survey } from './survey.js'
import { Trail } from './trail.js'
import { type Arrival, hasParamCallbacks, Way } from './way.js'

/** The ways of the templates that start with the same segments. */
class Node {
  fixed: Map<string, Node> | undefined = undefined
  open: Node | undefined = undefined
  ways: Way[] = []

  child(segment: string | undefined): Node {
    if (segment !== undefined) {
      this.fixed ??= new Map()
      return remember(this.fixed, copyOf(segment), () => new Node())
    }
    this.open ??= new Node()
    return this.open
  }
}

/** The routers have rules of their own for HEAD and OPTIONS. */
const METHODS = new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE'])

function arrivalOf(request: Request, next: NextFunction): Arrival {
  const { method, baseUrl } = request
  const app = request.app as unknown as Application
  return { app, method, baseUrl, route: routeOfGuard(request, next) }
}

/** A path's segments, if it is just its route with a word for each parameter. */
function templateOf({ route, values, aliases }: RoutedPath, whole: string): Segments | undefined {
  if (values === undefined || aliases.length > 0 || !values.every(isPlainText)) return undefined
  // A number is the name of a parameter only until a router merges it with others.
  if (parameterNames(route.pieces).some((name) => /^\d/.test(name) || name in Object.prototype))
    return undefined
  const places = placesOf(route.pieces)
  if (places.includes(-1) || places.length !== values.length) return undefined
  const segments = whole.split('/').slice(1)
  return segments.map((segment, at) => (places.includes(at + 1) ? undefined : segment))
}

/**
 * The ways that requests have taken from one guard. They spare later requests to the same route the
 * look-up of their handler. There is one for each route and method, and none holds a decision.
 */
export class Ways {
  private readonly root = new Node()
  private readonly unproved = new WeakSet<Route>()

  /** `whole` is the request's path with its mounts. */
  trailOf(request: Request, next: NextFunction, whole: string): Trail | undefined {
    const values: string[] = []
    let node: Node | undefined = this.root
    for (let start = 1; start <= whole.length; ) {
      const slash = whole.indexOf('/', start)
      const segment = whole.slice(start, slash === -1 ? whole.length : slash)
      const { fixed, open }: Node = node
      node = fixed?.get(segment) ?? open
      if (node === undefined) return undefined
      if (node === open) {
        if (segment === '' || !isPlainText(segment)) return undefined
        values.push(segment)
      }
      start += segment.length + 1
    }
    const arrival = arrivalOf(request, next)
    for (const way of node.ways) {
      if (!way.startsAt(arrival, values)) continue
      const path = way.isCurrent() && socketOf(request) === undefined && way.pathOf(whole, values)
      if (!path) return undefined
      const trail = new Trail(way, path, request)
      return trail.isAtTarget() && !trail.hasItsParams() ? undefined : trail
    }
    return undefined
  }

  /** Keeps the plan that a look-up has made at the guard, if it holds for the route's other paths. */
  learn(request: Request, next: NextFunction, guard: Handler, start: Step, plan: Plan): void {
    const { path, target, scope, unproven } = plan
    const whole = path.uri as string
    if (path.route !== scope.route || unproven.length > 0 || this.unproved.has(path.route)) return
    if (!METHODS.has(request.method) || socketOf(request) !== undefined) return
    if (target.entry.kind !== 'route' || target !== plan.steps.at(-1)) return
    const arrival = arrivalOf(request, next)
    const { route, handle } = start.entry.layer
    if (route !== arrival.route || (route === undefined && handle !== guard)) return
    const segments = templateOf(path, whole)
    if (segments === undefined) return
    const values = path.values as readonly string[]
    const node = segments.reduce((parent: Node, segment) => parent.child(segment), this.root)
    node.ways = node.ways.filter((way) => way.isCurrent())
    if (node.ways.some((way) => way.startsAt(arrival, values))) return
    const goesOn = route === undefined && arrival.baseUrl !== ''
    const survey = new Survey(segments, arrival.method, target, goesOn)
    const router = rootRouter(request)
    const isProved =
      router !== undefined && survey.proves({ router, scope: ROOT, path: whole, parent: undefined })
    if (!isProved || [...survey.tables.keys()].some(hasParamCallbacks)) {
      this.unproved.add(path.route)
      return
    }
    const way = new Way(arrival, segments, start, plan, survey)
    // A path that is among the forks has gone its own way.
    if (isDeepStrictEqual(way.pathOf(whole, values)?.params, { ...path.params }))
      node.ways.push(way)
  }
}
