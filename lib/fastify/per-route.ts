import type { FastifyRequest } from 'fastify'
import { remember } from '../base/collections.js'

type Slots = Record<symbol, unknown>

/** The key under which a request has Fastify's own object for its route. Null if there is none. */
function contextKeyOf(request: FastifyRequest): symbol | null {
  const { config } = request.routeOptions
  const isContext = (key: symbol): boolean =>
    (request as unknown as Record<symbol, { config?: object } | undefined>)[key]?.config === config
  return Object.getOwnPropertySymbols(request).find(isContext) ?? null
}

/**
 * Gives what `make` has made of the first request to the same route. `request.routeOptions` makes a
 * new object each time, and a WeakMap takes several fetches from memory. So the result is also put on
 * Fastify's own object for the route, if that can be found.
 */
export function perRoute<Kept>(
  make: (first: FastifyRequest) => Kept,
): (request: FastifyRequest) => Kept {
  const slot = Symbol('xacml-gate')
  const byConfig = new WeakMap<object, Kept>()
  let key: symbol | null | undefined
  const contextOf = (request: FastifyRequest): Slots | undefined =>
    key ? ((request as unknown as Slots)[key] as Slots | undefined) : undefined
  function lookUp(request: FastifyRequest): Kept {
    if (key === undefined) key = contextKeyOf(request)
    const kept = remember(byConfig, request.routeOptions.config, () => make(request))
    const context = contextOf(request)
    // It is not enumerable, so a copy of the object for another route does not have it.
    if (context !== undefined) Reflect.defineProperty(context, slot, { value: kept })
    return kept
  }
  return (request) => (contextOf(request)?.[slot] as Kept | undefined) ?? lookUp(request)
}
