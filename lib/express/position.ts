import type { NextFunction, Request } from 'express'
import { fillRoute } from '../enforce/route-path.js'
import {
  type Application,
  type DeclaredRoute,
  handlesMethod,
  type Router,
  routerOf,
} from './internals.js'
import { AS_SENT, MOUNT_POINT } from './patterns/form.js'
import { asSent, type Match } from './patterns/pattern.js'
import { ROOT, type Scope, within } from './scope.js'
import { type Entry, innerRouter, tableOf } from './table.js'

/** A request's way through one router. */
export interface Frame {
  readonly router: Router
  readonly scope: Scope
  /** The path as this router sees it. */
  readonly path: string
  /** Where the request goes on when it leaves the router. */
  readonly parent: Step | undefined
}

/** A layer that matches a request. */
export interface Step {
  readonly frame: Frame
  readonly entry: Entry
  /** The frame's scope, with the layer's own path. */
  readonly scope: Scope
  /** Undefined for a layer without a path. */
  readonly match: Match | undefined
}

/** Throws a URIError where the router would. */
export function stepInto(frame: Frame, entry: Entry): Step | undefined {
  const { scope, path, router } = frame
  if (entry.patterns === undefined) return { frame, entry, scope, match: undefined }
  for (const pattern of entry.patterns) {
    let match = pattern.match(path)
    if (match === undefined) continue
    if (entry.kind === 'route') {
      // A wildcard gets a slash that the router has added to the mount point.
      if (path === '/' && scope.route.pieces.length > 0)
        match = { ...match, form: MOUNT_POINT, values: [] }
      return { frame, entry, scope: within(scope, match, scope.base, router.mergeParams), match }
    }
    const { text } = match
    const next = path[text.length] ?? '/'
    // Express 4 also cuts a mount off before a dot.
    if (text !== '' && next !== '/' && !(next === '.' && entry.layer.regexp)) return undefined
    const mount = text.endsWith('/') ? text.slice(0, -1) : text
    if (match.form === AS_SENT) match = { ...asSent(mount, match.params), text }
    const base = scope.base + mount
    const isGuess = match.form === AS_SENT && entry.isUndeclared && !router.caseSensitive
    return { frame, entry, scope: within(scope, match, base, router.mergeParams, isGuess), match }
  }
  return undefined
}

/** The frame of the router that a step mounts. */
export function frameUnder(step: Step): Frame | undefined {
  const router = innerRouter(step.entry)
  if (router === undefined) return undefined
  const rest = step.frame.path.slice(step.match?.text.length)
  return { router, scope: step.scope, path: rest[0] === '/' ? rest : `/${rest}`, parent: step }
}

/** A frame and those around it, for the path that the request has now. */
export function movedTo(frame: Frame, whole: string): Frame {
  const { scope, parent } = frame
  const rest = whole.startsWith(scope.base) ? whole.slice(scope.base.length) : whole
  return {
    ...frame,
    path: rest[0] === '/' ? rest : `/${rest}`,
    parent: parent && { ...parent, frame: movedTo(parent.frame, whole) },
  }
}

/** The outermost application knows the mounts. */
export function rootRouter(request: Request): Router | undefined {
  let app = request.app as unknown as Application | undefined
  while (app?.parent !== undefined) app = app.parent
  return routerOf(app)
}

/** The route that a guard stands on, if any. `next` is what the guard was given. */
export function routeOfGuard(request: Request, next: NextFunction): DeclaredRoute | undefined {
  const route = request.route as DeclaredRoute | undefined
  // `req.route` stays set after a route has passed the request on, but a route has its own `next`.
  if (route === undefined || next === request.next) return undefined
  return handlesMethod(route, request.method) ? route : undefined
}

function search(
  frame: Frame,
  base: string,
  accepts: (step: Step) => boolean,
  routes: boolean,
): Step | undefined {
  for (const entry of tableOf(frame.router).candidates(frame.path)) {
    if (entry.kind === 'route' && !(routes && frame.scope.base === base)) continue
    if (entry.kind !== 'router' && entry.patterns === undefined && frame.scope.base !== base)
      continue
    const step = stepInto(frame, entry)
    if (step === undefined || !base.startsWith(step.scope.base)) continue
    if (step.scope.base === base && accepts(step)) return step
    const inner = entry.kind === 'router' ? frameUnder(step) : undefined
    const found = inner && search(inner, base, accepts, routes)
    if (found !== undefined) return found
  }
  return undefined
}

/** The first layer of the application that `accepts` takes, and under which `req.baseUrl` is as it is. */
export function findStep(
  request: Request,
  path: string,
  accepts: (step: Step) => boolean,
  amongRoutes: boolean,
): Step | undefined {
  const from = (router: Router | undefined): Step | undefined =>
    router &&
    search({ router, scope: ROOT, path, parent: undefined }, request.baseUrl, accepts, amongRoutes)
  const root = rootRouter(request)
  const found = from(root)
  if (found !== undefined) return found
  // An application that a router has mounted has no `parent`.
  const server = (request.socket as { server?: NodeJS.EventEmitter } | undefined)?.server
  const served = routerOf(server?.listeners('request')[0])
  return served === root ? undefined : from(served)
}

/**
 * For a guard that another function calls: the first function that may be the caller. `isSure` says
 * that all of them, and any `known` place of the guard, have the same mounts.
 */
export function findCaller(
  request: Request,
  path: string,
  ...known: Step[]
): { step: Step; isSure: boolean } | undefined {
  const steps = known
  const collect = (step: Step): boolean => {
    if (step.entry.kind === 'middleware' || step.entry.kind === 'final') steps.push(step)
    return false
  }
  findStep(request, path, collect, false)
  const mounts = new Set(steps.map(({ scope }) => fillRoute(scope.route, scope.values)))
  return steps.length === 0 ? undefined : { step: steps[0], isSure: mounts.size === 1 }
}
