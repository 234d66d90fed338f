import type { NextFunction, Request, Response } from 'express'
import type { DeclaredRoute, Handler, Layer, Router } from './internals.js'

/** The request has been answered, so nothing more is to run. */
export const ANSWERED = Symbol('answered')

/** Undefined lets the request go on. */
export type Verdict = undefined | Error | typeof ANSWERED

/** Follows a request from a guard on. */
export interface Observer {
  beforeRouter(router: Router): void
  beforeParamCallback(): Verdict | Promise<Verdict>
  beforeLayer(layer: Layer): Verdict | Promise<Verdict>
}

/** Each copy of this package has its own symbol and its own hooks, which call those before them. */
const OBSERVERS = Symbol('xacml-gate')

type Observed = Request & { [OBSERVERS]?: Observer[] }

/** Before a guard, each request has a hidden class of its own, for which an inline cache only costs. */
export const observersOf = (request: Observed): readonly Observer[] | undefined =>
  Reflect.get(request, OBSERVERS)

export function observe(
  request: Observed,
  before: readonly Observer[] | undefined,
  observer: Observer,
): void {
  request[OBSERVERS] = before === undefined ? [observer] : [...before, observer]
}

export function obey(
  verdict: Verdict | Promise<Verdict>,
  next: NextFunction,
  go: () => void,
): void {
  if (verdict === undefined) go()
  else if (verdict instanceof Promise) verdict.then((given) => obey(given, next, go)).catch(next)
  else if (verdict !== ANSWERED) next(verdict)
}

/** The first verdict that stops the request. Without a layer, a parameter's callback is next. */
function ask(
  observers: readonly Observer[],
  layer: Layer | undefined,
  first = 0,
): Verdict | Promise<Verdict> {
  for (let index = first; index < observers.length; index++) {
    const observer = observers[index]
    const verdict =
      layer === undefined ? observer.beforeParamCallback() : observer.beforeLayer(layer)
    if (verdict instanceof Promise)
      return verdict.then((given) => given ?? ask(observers, layer, index + 1))
    if (verdict !== undefined) return verdict
  }
  return undefined
}

type Method<This> = (
  this: This,
  request: Observed,
  response: Response,
  next: NextFunction,
) => unknown

const hooked = new WeakSet<object>()

/** Replaces a method where it is defined, once. False if the object has no such method. */
function wrap<This extends object>(
  object: This,
  name: string,
  wrapper: (original: Method<This>) => Method<This>,
): boolean {
  let owner = Object.getPrototypeOf(object)
  while (owner !== null && !Object.hasOwn(owner, name)) owner = Object.getPrototypeOf(owner)
  if (typeof owner?.[name] !== 'function') return false
  if (!hooked.has(owner)) owner[name] = wrapper(owner[name])
  hooked.add(owner)
  return true
}

/**
 * Every layer of one copy of Express is entered through one method, also those of routers that are
 * hidden or made later. A request that has passed no guard goes straight through.
 */
export function hookLayers(layer: Layer): void {
  const wrapper = (original: Method<Layer>): Method<Layer> =>
    function handleRequest(request, response, next) {
      const observers = observersOf(request)
      const verdict =
        observers === undefined || this.handle.length > 3 ? undefined : ask(observers, this)
      if (verdict === undefined) return original.call(this, request, response, next)
      return obey(verdict, next, () => original.call(this, request, response, next))
    }
  if (!wrap(layer, 'handleRequest', wrapper) && !wrap(layer, 'handle_request', wrapper))
    throw new TypeError('A layer of the router has no known way in')
}

export function hookRouters(router: Router): void {
  wrap(
    router,
    'handle',
    (original) =>
      function handle(request, response, next) {
        const observers = observersOf(request)
        if (observers !== undefined) for (const observer of observers) observer.beforeRouter(this)
        return original.call(this, request, response, next)
      },
  )
}

function beforeParam(request: Observed, _response: Response, next: NextFunction): void {
  obey(ask(observersOf(request) ?? [], undefined), next, next)
}

/** The callbacks of `app.param` run before their layer is entered, so they need a hook of their own. */
export function hookParamCallbacks({ params }: Router): void {
  for (const name in params) {
    // A new array, since another request may be part of the way through the old one.
    if (!params[name].includes(beforeParam))
      params[name] = [beforeParam as Handler, ...params[name]]
  }
}

/**
 * A function may hide a router of another copy of Express, which is not hooked yet. Every router sets
 * `req.route` before it enters the route's handlers.
 */
export function hookForeignRoutes(request: Request): void {
  let route = request.route as DeclaredRoute | undefined
  Object.defineProperty(request, 'route', {
    configurable: true,
    enumerable: true,
    get: () => route,
    set(given: DeclaredRoute | undefined) {
      route = given
      const layer = given?.stack?.[0]
      if (typeof layer?.handle === 'function') hookLayers(layer)
    },
  })
}
