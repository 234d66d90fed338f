import type { Request } from 'express'
import { remember } from '../base/collections.js'
import { type Params, pathOfTarget } from '../enforce/routed-path.js'
import { canonicalPath } from '../model/path.js'

/*
 * What is read of the routers of Express 4 and 5. None of it is their public interface, so the
 * tests run on the oldest and the newest version of each.
 */

export type Handler = (...args: never[]) => unknown

export interface Layer {
  readonly handle: Handler
  readonly route?: DeclaredRoute
  /** Only the handlers of a route have this key. */
  readonly method?: string
  /** Express 4. */
  readonly regexp?: RegExp & { readonly fast_slash?: boolean }
  readonly keys?: ReadonlyArray<{ readonly name: string | number }>
  /** Express 5. */
  readonly matchers?: ReadonlyArray<(path: string) => { path: string; params: Params } | false>
  readonly slash?: boolean
  /** Express 5, from router 2.3 on. */
  readonly rawPath?: unknown
}

export interface DeclaredRoute {
  readonly path: unknown
  readonly stack: readonly Layer[]
  readonly methods: Readonly<Record<string, boolean | undefined>>
}

export interface Router {
  readonly stack: readonly Layer[]
  readonly params: Record<string, Handler[]>
  readonly strict?: boolean
  readonly caseSensitive?: boolean
  readonly mergeParams?: boolean
}

export interface Application {
  readonly parent?: Application
  readonly mountpath?: unknown
  readonly lazyrouter?: unknown
  readonly _router?: Router
  readonly router?: Router
}

const hasMethod = (value: unknown, name: string): boolean =>
  typeof (value as Record<string, unknown> | undefined)?.[name] === 'function'

/** An application of Connect, such as Vite's middleware, looks like one, but has a path as its `route`. */
function isRouter(value: unknown): value is Router {
  if (!hasMethod(value, 'handle') || !Array.isArray((value as Router).stack)) return false
  return typeof (value as { route?: unknown }).route !== 'string'
}

function isApplication(value: unknown): value is Application {
  return hasMethod(value, 'handle') && hasMethod(value, 'set')
}

/** The router of an application, or the router itself. */
export function routerOf(value: unknown): Router | undefined {
  if (isRouter(value)) return value
  if (!isApplication(value)) return undefined
  // Express 4 throws when `router` is read.
  const router = value.lazyrouter === undefined ? value.router : value._router
  return isRouter(router) ? router : undefined
}

/** The router or the application that a layer mounts, unless a function hides it. */
export function mountedBy({ handle, route }: Layer): Router | Application | undefined {
  if (route !== undefined) return undefined
  if (isRouter(handle) || isApplication(handle)) return handle
  return handle.name === 'mounted_app' ? subApplication(handle) : undefined
}

/**
 * `app.use` keeps a sub-application in a closure. It shows itself by giving a request its own
 * prototype. From then on this request has no URL, so the router leaves before any handler.
 */
function subApplication(mountedApp: Handler): Application | undefined {
  let found: unknown
  const probe = {
    method: 'GET',
    headers: {},
    query: {},
    app: { request: Object.prototype, response: Object.prototype },
    get url(): string | undefined {
      found ??= Object.getPrototypeOf(probe).app
      return found === undefined ? '/' : undefined
    },
  }
  try {
    Reflect.apply(mountedApp, undefined, [probe, { setHeader() {} }, () => {}])
  } catch {
    // It stays hidden, and its routes are decided as they are entered.
  }
  return isApplication(found) ? found : undefined
}

export function handlesMethod({ methods }: DeclaredRoute, method: string): boolean {
  if (methods._all) return true
  const name = method === 'GET' ? 'get' : String(method).toLowerCase()
  return methods[name] === true || (name === 'head' && methods.get === true)
}

const routersOfOne = new WeakMap<Layer, Router>()

/** Stands in for the router of a layer, where that cannot be found. It has the default settings. */
export function routerOfOne(layer: Layer): Router {
  return remember(routersOfOne, layer, () => ({ stack: [layer], params: {} }))
}

const layersOfRoutes = new WeakMap<DeclaredRoute, Layer>()

/** Stands in for the layer of a route, where that cannot be found. */
export function layerOfRoute(route: DeclaredRoute): Layer {
  return remember(layersOfRoutes, route, () => {
    const layer = Reflect.construct(route.stack[0].constructor, [
      route.path,
      { end: true },
      () => {},
    ])
    return Object.assign(layer, { route })
  })
}

/** The path that the routers match on, with what the mounts have cut off put back. */
export function wholePath({ baseUrl, path, originalUrl }: Request): string {
  if (path?.[0] !== '/') throw new URIError('The request target has no path')
  if (!baseUrl) return path
  // Under a mount, Express has the path `/` for both `/shop` and `/shop/`.
  return path === '/' && !/^[^?#]*\/(?:[?#]|$)/.test(originalUrl) ? baseUrl : baseUrl + path
}

/**
 * Express reads a target with a host or a fragment by other rules than it cuts mounts off by. Where
 * the two differ, the handlers do not get the path that the router has matched.
 */
export function isMisread({ url, path }: Request): boolean {
  return !url.startsWith(path) && canonicalPath(pathOfTarget(url)) !== canonicalPath(path)
}
