import { declaredValue } from '../attributes/declared.js'
import { property } from '../attributes/properties.js'
import { Problem, quote } from '../base/diagnostic.js'
import { suggestOrList } from '../base/suggest.js'
import { encodeSegment, hasDotSegment, parseTemplate } from '../model/path.js'
import { type Piece, parameterNames } from '../model/route.js'
import type { Scope } from '../model/value.js'

const parsed = new Map<string, readonly Piece[]>()

/** A filter's template as fixed text in canonical form, and parameters. */
export function piecesOf(uri: string): readonly Piece[] {
  let pieces = parsed.get(uri)
  if (pieces === undefined) {
    pieces = parse(uri)
    // Templates are few, unless a caller writes values into them.
    if (parsed.size >= 1000) parsed.clear()
    parsed.set(uri, pieces)
  }
  return pieces
}

function parse(uri: string): Piece[] {
  try {
    const { base, open } = parseTemplate(uri)
    if (open) throw new TypeError(`A row stands for one path, so ${quote(uri)} cannot end in "**".`)
    return base
      .split(/\{([^{}]*)\}/)
      .map((text, place) =>
        place % 2 === 1
          ? { name: text, wildcard: false }
          : text.replace(/%(?:3a|7b|7d|2a)/g, decodeURIComponent),
      )
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    throw new TypeError([error.message, error.hint].filter(Boolean).join(' '))
  }
}

/** A misspelt or undefined parameter would be left open, and the list would reach further than meant. */
export function expectParameters(params: object, pieces: readonly Piece[]): void {
  if (typeof params !== 'object' || params === null) throw new TypeError('params must be an object')
  for (const [name, value] of Object.entries(params)) {
    if (!pieces.some((piece) => typeof piece !== 'string' && piece.name === name)) {
      const hint = suggestOrList(name, parameterNames(pieces)) ?? ''
      throw new TypeError(`The path has no parameter ${quote(name)}. ${hint}`.trim())
    }
    if (value === undefined || value === null)
      throw new TypeError(`params.${name} is ${value}. To leave it open, leave it out.`)
  }
}

/** The pieces with the values of some parameters in them. Undefined if no path has such a value. */
export function filled(
  pieces: readonly Piece[],
  params: unknown,
  scope: Scope,
): Piece[] | undefined {
  const result: Piece[] = []
  for (const [place, piece] of pieces.entries()) {
    const given = typeof piece === 'string' ? undefined : property(params, piece.name)
    if (given === undefined) {
      result.push(piece)
      continue
    }
    const text = given === null ? '' : (declaredValue(given, 'string', scope) as string | undefined)
    if (!text) return undefined
    if (text.includes('.') || text.includes('/') || text.includes('\\')) {
      const [before, after] = [pieces[place - 1], pieces[place + 1]] as string[]
      const segment = before.slice(before.lastIndexOf('/') + 1) + text + after.split('/', 1)[0]
      if (hasDotSegment(segment)) return undefined
    }
    result.push(encodeSegment(text))
  }
  return result
}
