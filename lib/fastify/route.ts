import { encodeSegment, hasDotSegment } from '../model/path.js'

/** A piece of a route: canonical text, or the name of a parameter. `*` is the wildcard's name. */
export type Piece = string | { readonly name: string; readonly optional: boolean }

const encodePath = (decoded: string): string => decoded.split('/').map(encodeSegment).join('/')

/** Reads a route's URL as find-my-way does. */
export function parseRoute(url: string): Piece[] {
  const pieces: Piece[] = []
  let text = ''
  const parameter = (name: string, optional = false): void => {
    pieces.push(encodePath(text), { name, optional })
    text = ''
  }
  for (let index = 0; index < url.length; ) {
    if (url.startsWith('::', index)) {
      text += ':'
      index += 2
    } else if (url[index] === ':') {
      const name = (/^[^(\-./]*/.exec(url.slice(index + 1)) as RegExpExecArray)[0]
      parameter(name.replace(/\?$/, ''), name.endsWith('?'))
      index = afterPattern(url, index + 1 + name.length)
    } else if (url[index] === '*' && index === url.length - 1) {
      parameter(url[index++])
    } else {
      text += url[index++]
    }
  }
  return [...pieces, encodePath(text)].filter((piece) => piece !== '')
}

/** The position after a parameter's pattern in parentheses, if it has one. */
function afterPattern(url: string, start: number): number {
  if (url[start] !== '(') return start
  let depth = 0
  for (let index = start; index < url.length; index++) {
    if (url[index] === '\\') index++
    else if (url[index] === '(') depth++
    else if (url[index] === ')' && --depth === 0) return index + 1
  }
  return url.length
}

/** The canonical path of a route with its parameters; undefined if a handler must not get them. */
export function fillRoute(
  pieces: readonly Piece[],
  params: Record<string, unknown>,
): string | undefined {
  let path = ''
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      path += piece
      continue
    }
    const given = params[piece.name]
    if (given === undefined && piece.optional) {
      path = path.slice(0, -1)
      continue
    }
    if (given === undefined || hasDotSegment(String(given))) return undefined
    path += piece.name === '*' ? encodePath(String(given)) : encodeSegment(String(given))
    // An empty parameter fits no `{name}`, so it would slip past that path's Deny.
    if (given === '' && piece.name !== '*') return undefined
  }
  return path || '/'
}

/**
 * The path of a URL that is just the route with its parameters, as nearly all are. Taking it from
 * the URL saves building a string that would then have to be flattened.
 */
export function pathIfPlain(
  url: string,
  pieces: readonly Piece[],
  params: Record<string, unknown>,
): string | undefined {
  let end = 0
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index]
    const text = typeof piece === 'string' ? piece : params[piece.name]
    if (typeof text !== 'string' || text === '') return undefined
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code !== url.charCodeAt(end++) || (typeof piece !== 'string' && !isPlain(code)))
        return undefined
    }
  }
  if (end === url.length) return url
  return url.charCodeAt(end) === 0x3f ? url.slice(0, end) : undefined
}

/** A letter, a digit, `-` or `_`. */
function isPlain(code: number): boolean {
  const lower = code | 0x20
  return (
    (lower >= 0x61 && lower <= 0x7a) ||
    (code >= 0x30 && code <= 0x39) ||
    code === 0x2d ||
    code === 0x5f
  )
}
