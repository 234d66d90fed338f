import { NONE, remember } from '../base/collections.js'
import { type Argument, bagKey, type Designator, type View } from '../model/expression.js'
import { onlyValueOf } from '../model/forms.js'
import type { AnyOf, Match } from '../model/policy.js'
import { fits, type Outline } from '../model/shape.js'
import type { Primitive } from '../model/value.js'

/** One way of reading an attribute that the index can branch on. */
export interface Dimension {
  readonly id: string
  readonly designator: Designator
  /** The test is Indeterminate unless the bag has exactly one value. */
  readonly single: boolean
}

/**
 * What the index knows of a test: whenever its dimension can be read, the test is false unless a
 * value of the bag is among `values` or fits an outline.
 */
export interface Key {
  readonly dimension: Dimension
  readonly values: readonly Primitive[]
  readonly outlines: readonly Outline[]
  /** The test is true otherwise, so the index makes it unnecessary. */
  readonly exact: boolean
}

export function admits({ values, outlines }: Key, text: string): boolean {
  return values.includes(text) || outlines.some((outline) => fits(outline, text))
}

export function outlinesOfKey({ values, outlines }: Key): Outline[] {
  return [...values.map((value) => ({ parts: [String(value)], open: false })), ...outlines]
}

const LOWER_CASE: View = { name: 'lower-case', apply: (text) => text.toLowerCase() }

/** The key of an `or`: one for each dimension that every alternative has a key in. */
export function eitherOf(
  alternatives: ReadonlyArray<readonly Key[]>,
  exact: boolean,
): readonly Key[] {
  if (alternatives.length === 0) return NONE
  const keys: Key[] = []
  for (const { dimension } of alternatives[0]) {
    const inDimension = (key: Key): boolean => key.dimension.id === dimension.id
    if (keys.some(inDimension) || !alternatives.every((each) => each.some(inDimension))) continue
    const parts = alternatives.map((each) => each.find(inDimension) as Key)
    keys.push({
      dimension,
      values: [...new Set(parts.flatMap((part) => part.values))],
      outlines: [...new Set(parts.flatMap((part) => part.outlines))],
      exact: exact && parts.every((part) => part.exact),
    })
  }
  return keys
}

/** The keys of an `and`: the first in each dimension, so that shared variables do not multiply them. */
function bothOf(parts: ReadonlyArray<readonly Key[]>): readonly Key[] {
  const keys = new Map<string, Key>()
  for (const key of parts.flat()) remember(keys, key.dimension.id, () => ({ ...key, exact: false }))
  return [...keys.values()]
}

/** Finds the keys of matches and conditions. */
export class KeyFinder {
  readonly #dimensions = new Map<Designator, Dimension[]>()
  readonly #known = new Map<Match | Argument, readonly Key[]>()

  ofMatch(match: Match): readonly Key[] {
    return remember(this.#known, match, () => this.#compare(match, false))
  }

  ofAnyOf(anyOf: AnyOf): readonly Key[] {
    const alternatives = anyOf.map((allOf) => allOf.flatMap(this.ofMatch, this))
    const exact = anyOf.every((allOf) => allOf.length === 1)
    return eitherOf(alternatives, exact)
  }

  ofCondition(condition: Argument): readonly Key[] {
    return remember(this.#known, condition, () => this.#condition(condition))
  }

  #condition(condition: Argument): readonly Key[] {
    if (condition.kind === 'variable') return this.ofCondition(condition.definition)
    if (condition.kind !== 'apply') return NONE
    const { fn, args } = condition
    if (fn.name === 'or') return eitherOf(args.map(this.ofCondition, this), true)
    if (fn.name === 'and') return bothOf(args.map(this.ofCondition, this))
    if (fn.volatile) return NONE
    const [first, second, third] = args
    if (fn.name === 'any-of' && args.length === 3 && first.kind === 'function') {
      if (second.kind !== 'literal' || third.kind !== 'designator') return NONE
      return this.#compare({ fn: first.fn, literal: second, designator: third }, false)
    }
    if (args.length !== 2) return NONE
    if (/-(?:is-in|at-least-one-member-of)$/.test(fn.name)) {
      return this.#among(first, second) ?? this.#among(second, first) ?? NONE
    }
    const symmetric = /-equal(?:-ignore-case)?$/.test(fn.name) && second.kind === 'literal'
    const [literal, other] = symmetric ? [second, first] : [first, second]
    const designator = onlyValueOf(other)
    if (literal.kind !== 'literal' || designator === undefined) return NONE
    return this.#compare({ fn, literal, designator }, true)
  }

  /** The key of a test that an attribute, or its one value, has a value among some literals. */
  #among(attribute: Argument, list: Argument): readonly Key[] | undefined {
    const designator = attribute.kind === 'designator' ? attribute : onlyValueOf(attribute)
    if (designator === undefined || designator.dataType.key !== undefined) return undefined
    const isBag = list.kind === 'apply' && list.fn.name === `${list.dataType.name}-bag`
    const members = isBag ? list.args : [list]
    const values = members.flatMap((each) =>
      each.kind === 'literal' ? [each.value as Primitive] : [],
    )
    if (values.length === 0 || values.length !== members.length) return undefined
    const dimension = this.#dimension(designator, attribute !== designator)
    return [{ dimension, values: [...new Set(values)], outlines: NONE, exact: true }]
  }

  #compare({ fn, literal, designator }: Match, single: boolean): readonly Key[] {
    const { dataType, view } = designator
    const value = literal.value as Primitive
    if (fn.volatile || dataType.key !== undefined) return NONE
    if (fn.name === 'string-equal-ignore-case' && view === undefined) {
      const dimension = this.#dimension(designator, single, LOWER_CASE)
      return [
        { dimension, values: [LOWER_CASE.apply(value as string)], outlines: NONE, exact: true },
      ]
    }
    const dimension = this.#dimension(designator, single)
    if (fn.name === `${dataType.name}-equal`) {
      return [{ dimension, values: [value], outlines: NONE, exact: true }]
    }
    const shape = fn.name.endsWith('-starts-with')
      ? { outlines: [{ parts: [value as string], open: true }], exact: true }
      : fn.shape
    if (shape === undefined) return NONE
    const isWhole = ({ parts, open }: Outline): boolean => parts.length === 1 && !open
    return [
      {
        dimension,
        values: shape.outlines.filter(isWhole).map(({ parts }) => parts[0]),
        outlines: shape.outlines.filter((outline) => !isWhole(outline)),
        exact: shape.exact,
      },
    ]
  }

  #dimension(given: Designator, single: boolean, view?: View): Dimension {
    const variants = remember(this.#dimensions, given, (): Dimension[] => [])
    const place = Number(single) + (view === undefined ? 0 : 2)
    if (variants[place] === undefined) {
      const designator = view === undefined ? given : { ...given, view }
      const id = `${bagKey(designator)} ${designator.mustBePresent} ${single}`
      variants[place] = { id, designator, single }
    }
    return variants[place]
  }
}
