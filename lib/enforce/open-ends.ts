import type { Argument, XacmlFunction } from '../model/expression.js'
import { isPattern } from '../model/expression.js'
import type { AnyOf, Match } from '../model/policy.js'

/*
 * A lenient router serves `/users/` with the handler of `/users`. A test has an open end if it may
 * hold for the first only because it is meant for longer paths, as the prefix `/users/` does.
 */

/** Whether a pattern ends in a slash, in all its alternatives. */
function asksForSlash(pattern: string): boolean {
  let outer = pattern.replace(/\\[^/]/g, '_').replace(/\[[^\]]*\]/g, '_')
  while (/\([^()]*\)/.test(outer)) outer = outer.replace(/\([^()]*\)/g, '_')
  return outer.split('|').every((each) => each.endsWith('/$'))
}

export function hasOpenEnd(fn: XacmlFunction, args: readonly Argument[]): boolean {
  const given = args.find((each) => each.kind === 'literal')
  const text = given === undefined ? undefined : String(given.value)
  if (isPattern(fn)) return text === undefined || !asksForSlash(text)
  if (fn.volatile || !/-(?:starts-with|contains)$/.test(fn.name)) return false
  return text === undefined || (text !== '/' && text.endsWith('/'))
}

/** An end is not open if an alternative names the path before the slash, as in `/users/**`. */
export function matchHasOpenEnd({ fn, literal, designator }: Match, within: AnyOf): boolean {
  const closes = ([other, ...more]: readonly Match[]): boolean =>
    more.length === 0 &&
    other?.fn.name === 'string-equal' &&
    other.designator.attribute.builtIn === designator.attribute.builtIn &&
    `${other.literal.value}/` === literal.value
  return hasOpenEnd(fn, [literal]) && !(fn.name === 'string-starts-with' && within.some(closes))
}
