import { Problem, quote, type Warn } from '../../base/diagnostic.js'
import type { XacmlFunction } from '../../model/expression.js'
import { type DataType, type Fault, processingError, type Value } from '../../model/value.js'
import { shapeOf } from '../regex/analysis.js'
import { compileRegex, type Matcher } from '../regex/compile.js'
import { parseRegex, type Regex } from '../regex/syntax.js'
import { boolean, isTextType, string } from '../types/basic.js'
import { define, takes } from './define.js'

const computed = new Map<string, Matcher | Fault>()

/** A pattern that is computed during a decision may be a caller's text, so it never backtracks. */
function computedMatcher(pattern: string): Matcher | Fault {
  let matcher = computed.get(pattern)
  if (matcher !== undefined) return matcher
  try {
    const regex = parseRegex(pattern)
    matcher = regex.backtracking
      ? processingError(`A pattern that is not written in the policy has ${regex.backtracking}.`)
      : compileRegex(pattern, regex)
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    matcher = processingError('A pattern that is not written in the policy is invalid.')
  }
  if (computed.size >= 100) computed.clear()
  computed.set(pattern, matcher)
  return matcher
}

function warnOf(pattern: string, { backtracking }: Regex, warn: Warn): void {
  if (backtracking !== undefined) {
    const message = `The pattern ${quote(pattern)} has ${backtracking}, so it needs backtracking and its time is not bounded.`
    warn(new Problem('backtracking-pattern', message, 'Rewrite it if callers choose the text.'))
  }
  if (/^(?:\(\?\w+\))*\\?\//.test(pattern)) {
    const message = `The pattern ${quote(pattern)} is not anchored, so it also matches in the middle of a path.`
    warn(new Problem('unanchored-pattern', message, 'Start it with "^".'))
  }
}

export function patternFunction(type: DataType): XacmlFunction {
  const general = define<[string, Value]>(
    type === string ? '1.0' : '2.0',
    `${type.name}-regexp-match`,
    takes(string, type).gives(boolean),
    ([pattern, value]) => {
      const matcher = computedMatcher(pattern)
      return typeof matcher === 'function' ? matcher(type.format(value)) : matcher
    },
  )
  const prepared = (matcher: Matcher, shape: XacmlFunction['shape']): XacmlFunction => ({
    ...general,
    prepare,
    shape,
    matches: isTextType(type) ? matcher : undefined,
    apply: (args) => matcher(type.format(args[1])),
  })
  function prepare(first: Value, warn: Warn): XacmlFunction {
    const pattern = first as string
    const regex = parseRegex(pattern)
    warnOf(pattern, regex, warn)
    return prepared(compileRegex(pattern, regex), shapeOf(regex))
  }
  return { ...general, prepare }
}
