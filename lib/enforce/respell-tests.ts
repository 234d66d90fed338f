import { remember } from '../base/collections.js'
import {
  type Apply,
  type Argument,
  type Designator,
  type Expression,
  isPattern,
  type Literal,
  literal,
  type View,
  type XacmlFunction,
} from '../model/expression.js'
import { withoutTrailingSlash } from '../model/path.js'
import type { AnyOf, Match, Target } from '../model/policy.js'
import { apply, call, match, variable } from '../standard/build.js'
import { some } from '../standard/functions/logic.js'
import { boolean, isTextType, string } from '../standard/types/basic.js'
import { functionNamed } from '../standard/vocabulary.js'
import { hasOpenEnd, matchHasOpenEnd } from './open-ends.js'

const isText = (of: Argument): of is Expression => of.kind !== 'function' && isTextType(of.dataType)
const isPath = (of: Designator): boolean => of.attribute.builtIn === 'uri' && isText(of)
const isWholePath = ({ name }: XacmlFunction): boolean =>
  /-equal|-is-in|-bag$|member-of|^path-match/.test(name)

/** Escapes stay in upper case, as a canonical path has them. */
function lowerCase(text: string): string {
  const lower = text.toLowerCase()
  return lower.includes('%') ? lower.replace(/%[\da-f]{2}/g, (code) => code.toUpperCase()) : lower
}

/**
 * A wide test also holds if it would for another spelling of the path. A narrow one holds only if
 * it would in any letter case, and not by a trailing slash alone. In a blind one every comparison
 * is wide, negated or not.
 */
type Reach = 'wide' | 'narrow' | 'blind'

const NEGATED: Readonly<Record<Reach, Reach>> = { wide: 'narrow', narrow: 'wide', blind: 'blind' }

/** Rewrites tests of the path. */
export class RespeltTests {
  readonly #folded: View
  readonly #trimmed: View
  readonly #readsPath = new WeakMap<Argument, boolean>()
  readonly #designators = new WeakMap<Designator, Map<View, Designator>>()
  readonly #matches = new WeakMap<Match, Match>()
  readonly #conditions = new WeakMap<Expression, Map<Reach | View, Expression>>()

  constructor(readonly ignoreCase: boolean) {
    const fold = ignoreCase ? lowerCase : (text: string): string => text
    this.#folded = { name: 'folded', apply: fold }
    this.#trimmed = { name: 'trimmed', apply: (text) => withoutTrailingSlash(fold(text)) }
  }

  wideTarget(target: Target): Target {
    return rewrite(target, (each) =>
      isPath(each.designator) ? [this.#wideMatch(each)] : undefined,
    )
  }

  narrowTarget(target: Target): Target {
    return rewrite(target, (each, anyOf) => {
      if (!isPath(each.designator)) return undefined
      if (matchHasOpenEnd(each, anyOf)) return [each, this.#matchIn(each, this.#trimmed)]
      // Only a pattern can hold for a path and fail for it in another letter case.
      return this.ignoreCase && isPattern(each.fn)
        ? [each, this.#matchIn(each, this.#folded)]
        : undefined
    })
  }

  #wideMatch(exact: Match): Match {
    return remember(this.#matches, exact, () => {
      if (isWholePath(exact.fn) && !exact.fn.volatile) return this.#matchIn(exact, this.#trimmed)
      const folded = this.#matchIn(exact, this.#folded)
      if (/-(?:starts-with|contains)$/.test(exact.fn.name) && !exact.fn.volatile) return folded
      return { ...folded, fn: withOrWithoutSlash(folded.fn, exact.fn, this.#folded) }
    })
  }

  #matchIn({ fn, literal: given, designator }: Match, view: View): Match {
    return match(fn, this.#literalIn(given, fn, view), this.#designatorIn(designator, view))
  }

  #designatorIn(designator: Designator, view: View): Designator {
    const views = remember(this.#designators, designator, () => new Map<View, Designator>())
    return remember(views, view, () => ({ ...designator, view }))
  }

  #literalIn(given: Literal, fn: XacmlFunction, view: View): Literal {
    if (!isText(given)) return given
    const text = given.value as string
    if (isPattern(fn)) return this.ignoreCase ? literal(string, `(?i)${text}`) : given
    const respelt = (isWholePath(fn) ? view : this.#folded).apply(text)
    if (fn.name !== 'path-match') return literal(given.dataType, respelt)
    // In lower case, {id} and {ID} would be one parameter.
    return literal(
      string,
      respelt.replace(/\{[^{}]*\}/g, (_name, place) => `{p${place}}`),
    )
  }

  condition(test: Expression, reach: Reach): Expression {
    if (!this.#dependsOnPath(test)) return test
    return this.#once(test, reach, () => {
      if (test.kind === 'variable') return variable(test.id, this.condition(test.definition, reach))
      const { fn, args } = test as Apply
      if (['and', 'or', 'not', 'n-of'].includes(fn.name)) {
        const inner = fn.name === 'not' ? NEGATED[reach] : reach
        const respelt = (args as Expression[]).map((each) =>
          each.dataType === boolean ? this.condition(each, inner) : each,
        )
        return apply(fn, respelt)
      }
      const ofUser = fn.volatile || (args[0].kind === 'function' && args[0].fn.volatile)
      if (ofUser || !args.some(isText)) return test
      const folded = this.#expressionIn(test, this.#folded)
      if (reach !== 'narrow')
        return call('or', test, folded, this.#expressionIn(test, this.#trimmed))
      const isOpen = hasOpenEnd(args[0].kind === 'function' ? args[0].fn : fn, args)
      return call('and', test, isOpen ? this.#expressionIn(test, this.#trimmed) : folded)
    })
  }

  #once(of: Expression, variant: Reach | View, make: () => Expression): Expression {
    const variants = remember(this.#conditions, of, () => new Map<Reach | View, Expression>())
    return remember(variants, variant, make)
  }

  /** An expression on a view of the path, with whatever it is compared to folded alike. */
  #expressionIn(of: Expression, view: View): Expression {
    if (of.kind === 'literal') return of
    if (of.kind === 'designator') return this.#designatorIn(of, view)
    return this.#once(of, view, () => {
      if (of.kind === 'variable') return variable(of.id, this.#expressionIn(of.definition, view))
      const [first] = of.args
      const user = first.kind === 'function' ? first.fn : of.fn
      if (user.volatile || user.name.endsWith('-from-string')) return of
      const args = of.args.map((each) =>
        each.kind === 'function' ? each : this.#argumentIn(each, user, view),
      )
      return apply(of.fn, args)
    })
  }

  #argumentIn(of: Expression, user: XacmlFunction, view: View): Expression {
    if (this.#dependsOnPath(of)) return this.#expressionIn(of, view)
    if (of.kind === 'literal') return this.#literalIn(of, user, view)
    if (of.kind === 'variable' && of.definition.kind === 'literal') {
      return this.#literalIn(of.definition, user, view)
    }
    if (of.kind === 'apply' && isText(of) && of.fn.name.endsWith('-bag')) {
      return apply(
        of.fn,
        (of.args as Expression[]).map((each) => this.#argumentIn(each, user, view)),
      )
    }
    if (!this.ignoreCase || of.dataType !== string || isPattern(user)) return of
    const lower = functionNamed('string-normalize-to-lower-case')
    return of.bag ? call('map', { kind: 'function', fn: lower }, of) : apply(lower, [of])
  }

  #dependsOnPath(of: Argument): boolean {
    if (of.kind === 'designator') return isPath(of)
    if (of.kind === 'literal' || of.kind === 'function') return false
    return remember(this.#readsPath, of, () =>
      (of.kind === 'apply' ? of.args : [of.definition]).some(this.#dependsOnPath, this),
    )
  }
}

/** The target with some matches replaced; the same object if none is. */
function rewrite(
  target: Target,
  replace: (match: Match, within: AnyOf) => Match[] | undefined,
): Target {
  let changed = false
  const result = target.map((anyOf) =>
    anyOf.map((allOf) =>
      allOf.flatMap((each) => {
        const replacement = replace(each, anyOf)
        changed ||= replacement !== undefined
        return replacement ?? each
      }),
    ),
  )
  return changed ? result : target
}

/** A pattern that ignores case has no shape, but on a folded path the exact one's still holds. */
function withOrWithoutSlash(fn: XacmlFunction, exact: XacmlFunction, folded: View): XacmlFunction {
  const outlines = exact.shape?.outlines.map(({ parts }) => ({
    parts: parts.map(folded.apply),
    open: true,
  }))
  return {
    ...fn,
    matches: undefined,
    shape: outlines && { outlines, exact: false },
    apply: ([given, path], scope) =>
      some([path, withoutTrailingSlash(path as string)], (each) => fn.apply([given, each], scope)),
  }
}
