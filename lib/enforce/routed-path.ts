import { NONE } from '../base/collections.js'
import { canonicalPath } from '../model/path.js'
import { anyPath, LENIENT, type Route } from '../model/route.js'
import type { GuardedRoute } from './guarded-route.js'

export type Params = Readonly<Record<string, unknown>>

/** The resource that a router serves for a request. */
export interface RoutedPath {
  /** Undefined for a path that is refused whatever the policies say. */
  readonly uri: string | undefined
  /** Other paths that the handler may take it for. Each must be permitted too. */
  readonly aliases: readonly string[]
  readonly route: Route
  /** The parameters as the handler gets them. */
  readonly params: Params
  /** If the path is just the route's pieces with a text for each parameter: those texts, decoded. */
  readonly values: readonly string[] | undefined
  /** An adapter that holds this for the route saves each request a look-up. */
  readonly kept: GuardedRoute | undefined
}

export const NO_PARAMS: Params = Object.freeze(Object.create(null))

export const UNKNOWN_ROUTE: Route = anyPath(LENIENT)

export function routedPath(
  route: Route,
  params: Params,
  uri: string | undefined,
  aliases: readonly string[] = NONE,
  values?: readonly string[],
): RoutedPath {
  const others = aliases.length === 0 ? aliases : [...new Set(aliases)].filter((it) => it !== uri)
  return { uri, aliases: others, route, params, values, kept: undefined }
}

export const INVALID_PATH: RoutedPath = routedPath(UNKNOWN_ROUTE, NO_PARAMS, undefined)

const OTHER_SEPARATORS = /%2F|\\|\/\//

const SEPARATOR_READINGS = [/%2F/g, /\\/g, /\/{2,}/g]

/**
 * A path with all that a file server or a proxy can make of it. Each may take `%2F` for a slash,
 * or a backslash, or several slashes for one, and none of them does all that the others do.
 */
export function separatorAliases(uri: string): string[] {
  let paths = [uri]
  if (!OTHER_SEPARATORS.test(uri)) return paths
  for (const separator of SEPARATOR_READINGS)
    paths = [...new Set(paths.flatMap((path) => [path, path.replace(separator, '/')]))]
  return paths
}

/** A path whose handler is not known, and so may serve files or pass it on. */
export function unroutedPath(path: string, route = UNKNOWN_ROUTE, params = NO_PARAMS): RoutedPath {
  const uri = path.startsWith('/') ? canonicalPath(path) : undefined
  return routedPath(route, params, uri, uri === undefined ? NONE : separatorAliases(uri))
}

/** The path of a request target, which may be an absolute URL. */
export function pathOfTarget(target: string): string {
  const path = target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/?#]*\/?/i, '/')
  return path.split(/[?#]/, 1)[0]
}
