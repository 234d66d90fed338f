import type { FastifyRequest } from 'fastify'
import { fillRoute, type ParameterValue, pathOfRoute } from '../enforce/route-path.js'
import {
  INVALID_PATH,
  type Params,
  pathOfTarget,
  type RoutedPath,
  unroutedPath,
} from '../enforce/routed-path.js'
import { canonicalPath } from '../model/path.js'
import { anyPath, type Route } from '../model/route.js'
import { perRoute } from './per-route.js'
import { PlainRoute } from './plain-route.js'
import { type RegisteredUrl, registeredUrl } from './registered.js'
import { parseRoute } from './route-syntax.js'
import type { RouterOptions } from './router-options.js'
import { validatedParams } from './validation.js'

/** Undefined if the route has opted out. A promise only if its validator is asynchronous. */
export type Located = RoutedPath | undefined | Promise<RoutedPath>

type Locator = (request: FastifyRequest) => Located

/**
 * The path is built from the route that matched and the parameters that its handler gets, so it
 * is the resource being served, however the URL was spelt and whatever the router forgives.
 */
export function locator(router: RouterOptions): Locator {
  const unknown = anyPath(router.leniency)
  const locatorOf = perRoute((request): { locate: Locator; plain?: PlainRoute | undefined } => {
    if (request.routeOptions.config.gate === false) return { locate: () => undefined }
    if (request.is404) return { locate: ({ url }) => unroutedPath(pathOfTarget(url), unknown) }
    return new RouteLocator(request, router, unknown)
  })
  return (request) => {
    const route = locatorOf(request)
    return route.plain?.pathOf(request.url, request.params as Params) ?? route.locate(request)
  }
}

class RouteLocator {
  readonly registered: RegisteredUrl
  readonly forms: readonly Route[]
  readonly hasSchema: boolean
  readonly unvalidated: PlainRoute | undefined
  /** The same, if no schema can convert the parameters. */
  readonly plain: PlainRoute | undefined
  readonly hasBothEndings: boolean
  moved: boolean | undefined

  constructor(
    first: FastifyRequest,
    readonly router: RouterOptions,
    readonly unknown: Route,
  ) {
    this.registered = registeredUrl(first)
    const { url } = this.registered
    const read = router.ignoreDuplicateSlashes ? url.replace(/\/{2,}/g, '/') : url
    this.forms = parseRoute(read, router.leniency)
    this.hasSchema = first.routeOptions.schema?.params !== undefined
    this.unvalidated = url.endsWith('*') ? undefined : new PlainRoute(this.forms[0])
    this.plain = this.hasSchema ? undefined : this.unvalidated
    // So has the route `/` under a prefix, on every router.
    this.hasBothEndings = router.leniency.trailingSlash || url === first.server.prefix
    this.moved = undefined
  }

  locate(request: FastifyRequest): RoutedPath | Promise<RoutedPath> {
    if (!this.hasSchema) return this.withReadings(request, [])
    const readings = validatedParams(request)
    return readings instanceof Promise
      ? readings.then((late) => this.withReadings(request, late))
      : this.withReadings(request, readings)
  }

  private withReadings(request: FastifyRequest, readings: Params[] | undefined): RoutedPath {
    const params = request.params as Params
    const isUnconverted = readings?.length === 1 && readings[0] === params
    const plain = isUnconverted ? this.unvalidated?.pathOf(request.url, params) : undefined
    if (plain !== undefined) return plain
    const route = this.formFor(params)
    const values = valuesOf(route, params)
    const uri = fillRoute(route, values)
    const sent = this.asSent(request.url)
    if (readings === undefined || sent === undefined) return INVALID_PATH
    const fits = uri !== undefined && this.folded(sent) === this.folded(uri)
    if (!fits && !this.registered.certain && this.hasMoved(request)) {
      // Without the route, a converted parameter cannot be put back into the path.
      const isConverted = readings.some((each) => differs(each, params))
      if (isConverted || Object.values(params).includes('')) return INVALID_PATH
      return pathOfRoute(this.unknown, [sent.slice(1).split('/').map(decodeURIComponent)], params)
    }
    const aliases = readings.map((each) => fillRoute(route, valuesOf(route, each)))
    // A handler may read the URL as well as the parameters.
    if (!fits && (values.length > 0 || !this.registered.certain)) aliases.push(sent)
    if (aliases.includes(undefined)) return INVALID_PATH
    return pathOfRoute(route, values, params, aliases as string[])
  }

  private formFor(params: Params): Route {
    const [full, short] = this.forms
    return short !== undefined && valuesOf(full, params).includes(undefined) ? short : full
  }

  private asSent(url: string): string | undefined {
    const path = pathOfTarget(url)
    return canonicalPath(this.router.useSemicolonDelimiter ? path.split(';', 1)[0] : path)
  }

  /** A path without what this router passes over. */
  private folded(path: string): string {
    const { leniency, ignoreDuplicateSlashes } = this.router
    const single = ignoreDuplicateSlashes ? path.replace(/\/{2,}/g, '/') : path
    const trimmed = this.hasBothEndings ? single.replace(/\/{1,2}$/, '') : single
    return leniency.letterCase ? trimmed.toLowerCase() : trimmed
  }

  /** Whether the router certainly has no route under the URL that Fastify gives for this one. */
  private hasMoved({ server, method, routeOptions }: FastifyRequest): boolean {
    const url = (routeOptions.url as string).replace(/\?(\/?)$/, '$1')
    // A route with constraints is found only by those, and the gate does not know them.
    this.moved ??= !server.hasRoute({ method, url }) && !server.printRoutes().includes(') {')
    return this.moved
  }
}

function valuesOf({ pieces }: Route, params: Params): ParameterValue[] {
  return pieces.flatMap((piece) => {
    if (typeof piece === 'string') return []
    return params[piece.name] === undefined ? [undefined] : [String(params[piece.name])]
  })
}

function differs(validated: Params, given: Params): boolean {
  return Object.keys(given).some((name) => validated[name] !== given[name])
}
