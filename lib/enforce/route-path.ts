import { encodeSegment, hasDotSegment, withoutTrailingSlash } from '../model/path.js'
import type { Route } from '../model/route.js'
import { type Params, type RoutedPath, routedPath, separatorAliases } from './routed-path.js'

/** A parameter's value, decoded. A wildcard may come as its segments. */
export type ParameterValue = string | readonly string[] | undefined

/** The canonical form of decoded text in which a slash is a separator. */
export function encodePath(decoded: string): string {
  return decoded.split('/').map(encodeSegment).join('/')
}

/** A letter, a digit, `-` or `_`. */
export function isPlainCharacter(code: number): boolean {
  const lower = code | 0x20
  return (
    (lower >= 0x61 && lower <= 0x7a) ||
    (code >= 0x30 && code <= 0x39) ||
    code === 0x2d ||
    code === 0x5f
  )
}

export function isPlainText(text: string): boolean {
  for (let at = 0; at < text.length; at++) if (!isPlainCharacter(text.charCodeAt(at))) return false
  return true
}

/** The canonical path of a route with these values. Undefined if no handler may get them. */
export function fillRoute(
  { pieces }: Route,
  values: readonly ParameterValue[],
): string | undefined {
  let path = ''
  let next = 0
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      path += piece
      continue
    }
    const value = values[next++]
    // An empty parameter fits no `{name}`, so it would slip past that path's Deny.
    if (value === undefined || (value === '' && !piece.wildcard)) return undefined
    if (typeof value !== 'string') {
      if (value.some(hasDotSegment)) return undefined
      path += value.map(encodeSegment).join('/')
    } else if (isPlainText(value)) {
      path += value
    } else {
      if (hasDotSegment(value)) return undefined
      path += piece.wildcard ? encodePath(value) : encodeSegment(value)
    }
  }
  if (path === '') return '/'
  return path.startsWith('/') ? path : undefined
}

/**
 * The resource that a route serves. `values` are those of its parameters, in order, and `aliases`
 * are further paths that the adapter knows the handler may take it for.
 */
export function pathOfRoute(
  route: Route,
  values: readonly ParameterValue[],
  params: Params,
  aliases: readonly string[] = [],
): RoutedPath {
  const uri = fillRoute(route, values)
  if (uri === undefined || !hasWildcardText(route, values))
    return routedPath(route, params, uri, aliases, areTexts(route, values) ? values : undefined)
  const readings = [
    ...[uri, ...aliases].flatMap(separatorAliases),
    ...ofWildcard(route, values, uri),
  ]
  // Where the slash is passed over, the check of other spellings sees to it.
  const trimmed = route.wildcardLeniency.trailingSlash ? [] : readings.map(withoutTrailingSlash)
  return routedPath(route, params, uri, [...readings, ...trimmed])
}

function areTexts({ pieces }: Route, values: readonly ParameterValue[]): values is string[] {
  let next = 0
  for (const piece of pieces)
    if (typeof piece !== 'string' && (piece.wildcard || typeof values[next++] !== 'string'))
      return false
  return pieces.length > 0
}

function hasWildcardText({ pieces }: Route, values: readonly ParameterValue[]): boolean {
  let next = 0
  for (const piece of pieces) {
    if (typeof piece === 'string') continue
    const value = values[next++]
    if (piece.wildcard && value?.length !== 0) return true
  }
  return false
}

/** The readings of a last wildcard alone. A parameter before it keeps its `%2F` for the handler. */
function ofWildcard(route: Route, values: readonly ParameterValue[], uri: string): string[] {
  const last = route.pieces.at(-1)
  if (values.length < 2 || typeof last !== 'object' || !last.wildcard) return []
  const before = fillRoute(route, values.with(-1, ''))?.replace(/\/$/, '') ?? ''
  return separatorAliases(uri.slice(before.length)).map((rest) => before + rest)
}
