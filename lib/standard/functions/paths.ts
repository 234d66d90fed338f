import { Problem } from '../../base/diagnostic.js'
import type { XacmlFunction } from '../../model/expression.js'
import { EXTENSION } from '../../model/identifiers.js'
import { decodeSegment, outlinesOf, parseTemplate } from '../../model/path.js'
import { fits, type Outline } from '../../model/shape.js'
import { type Fault, processingError, syntaxError, type Value } from '../../model/value.js'
import { boolean, double, exactNumber, integer, string } from '../types/basic.js'
import { defineWithId, type Implementation, type Signature, takes } from './define.js'

/* The extension functions that resource trees lower to. */

function extension<Args extends readonly unknown[]>(
  name: string,
  signature: Signature,
  apply: Implementation<Args>,
): XacmlFunction {
  return defineWithId(`${EXTENSION}function:${name}`, name, signature, apply)
}

const pathMatch = extension<[string, string]>(
  'path-match',
  takes(string, string).gives(boolean),
  ([template, path]) => {
    try {
      return outlinesOf(parseTemplate(template)).some((outline) => fits(outline, path))
    } catch (error) {
      if (error instanceof Problem) return processingError('A computed path template is invalid.')
      throw error
    }
  },
)

function withOutlines(outlines: readonly Outline[]): XacmlFunction {
  return {
    ...pathMatch,
    prepare,
    shape: { outlines, exact: true },
    apply: (args) => outlines.some((outline) => fits(outline, args[1] as string)),
  }
}

function prepare(template: Value): XacmlFunction {
  return withOutlines(outlinesOf(parseTemplate(template as string)))
}

const NO_SEGMENT = processingError('The path has no such segment.')
const NO_NUMBER = syntaxError('A path parameter is not a number in its plain spelling.')

/** A segment of a path, counted from 1, as a handler gets it: decoded. */
export function segmentAt(path: string, place: number): string | Fault {
  if (place < 1) return NO_SEGMENT
  let start = 0
  for (let passed = 0; passed < place; passed++) {
    start = path.indexOf('/', start) + 1
    if (start === 0) return NO_SEGMENT
  }
  const end = path.indexOf('/', start)
  return decodeSegment(end === -1 ? path.slice(start) : path.slice(start, end)) ?? NO_SEGMENT
}

export const pathFunctions: readonly XacmlFunction[] = [
  { ...pathMatch, prepare },
  extension<[string, bigint]>('path-segment', takes(string, integer).gives(string), ([path, at]) =>
    segmentAt(path, Number(at)),
  ),
  // Unlike double-from-string it refuses "02" and "2e0", which a handler may not take for 2.
  extension<[string]>(
    'segment-to-double',
    takes(string).gives(double),
    ([text]) => exactNumber(text) ?? NO_NUMBER,
  ),
  extension<[string]>(
    'segment-to-integer',
    takes(string).gives(integer),
    ([text], scope) => integer.fromJs(text, scope) ?? NO_NUMBER,
  ),
]
