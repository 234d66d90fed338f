/** The differences between paths that a router, or a handler, passes over. */
export interface Leniency {
  readonly letterCase: boolean
  readonly trailingSlash: boolean
}

export const STRICT: Leniency = { letterCase: false, trailingSlash: false }
export const LENIENT: Leniency = { letterCase: true, trailingSlash: true }

export interface Parameter {
  readonly name: string
  /** A wildcard: it may hold slashes, or nothing. Any other parameter is within one segment. */
  readonly wildcard: boolean
}

/** Fixed text in canonical form, or a parameter. */
export type Piece = string | Parameter

export function parameterNames(pieces: readonly Piece[]): string[] {
  return pieces.flatMap((piece) => (typeof piece === 'string' ? [] : [piece.name]))
}

/**
 * One form of a route as it is declared, with its mounts or prefixes: an optional part is there or
 * it is not. A handler without a route has its mount and a wildcard. What follows from a route is
 * worked out once and kept by this object, so an adapter keeps it too.
 */
export interface Route {
  readonly pieces: readonly Piece[]
  /** What the routers pass over in the fixed text, and at the end. */
  readonly leniency: Leniency
  /** What the handler may pass over in a wildcard's text. */
  readonly wildcardLeniency: Leniency
}

/** The route of a path of which nothing is known. */
export function anyPath(leniency: Leniency): Route {
  return { pieces: ['/', { name: '*', wildcard: true }], leniency, wildcardLeniency: leniency }
}
