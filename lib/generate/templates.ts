import { NONE } from '../base/collections.js'
import { canonicalPath } from '../model/path.js'
import type { Piece } from '../model/route.js'
import type { Outline } from '../model/shape.js'

/** The pieces of the route that a template stands for, if all its fixed text is canonical. */
export function piecesOf({ parts }: Outline): Piece[] | undefined {
  const example = parts.join('x')
  if (!example.startsWith('/') || canonicalPath(example) !== example || example.includes('%'))
    return undefined
  const isSegment = (after: string, at: number): boolean =>
    parts[at].endsWith('/') && (after.startsWith('/') || (after === '' && at === parts.length - 2))
  if (!parts.slice(1).every(isSegment)) return undefined
  return parts
    .flatMap((part, at) => (at === 0 ? [part] : [{ name: String(at), wildcard: false }, part]))
    .filter((piece) => piece !== '')
}

/** Each parameter's place among a path's segments, or -1 if it shares its segment. */
export function placesOf(pieces: readonly Piece[]): number[] {
  let place = 0
  return pieces.flatMap((piece, at) => {
    if (typeof piece === 'string') {
      place += piece.split('/').length - 1
      return []
    }
    const [before, after = '/'] = [pieces[at - 1], pieces[at + 1]]
    const starts = typeof before === 'string' && before.endsWith('/')
    return [starts && typeof after === 'string' && after.startsWith('/') ? place : -1]
  })
}

/** The end of the segment that starts at a position. -1 unless the segment is plainly canonical. */
export function plainSegmentEnd(path: string, start: number): number {
  if (path.charCodeAt(start) === DOT) return -1
  for (let end = start; end < path.length; end++) {
    const code = path.charCodeAt(end)
    if (code === SLASH) return end
    if (code <= PERCENT || code === QUESTION_MARK || code === BACKSLASH || code > TILDE) return -1
  }
  return path.length
}

/** The parameters between these bounds, as far as `wanted` has their bits. */
export function parametersOf(
  path: string,
  bounds: readonly number[],
  wanted: number,
): readonly string[] {
  if (wanted === 0) return NONE
  const values: string[] = new Array(32 - Math.clz32(wanted))
  for (let index = 0; index < values.length; index++)
    if ((wanted >> index) & 1) values[index] = path.slice(bounds[2 * index], bounds[2 * index + 1])
  return values
}

const PERCENT = 0x25
const DOT = 0x2e
const SLASH = 0x2f
const QUESTION_MARK = 0x3f
const BACKSLASH = 0x5c
const TILDE = 0x7e
