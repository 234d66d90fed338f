import { detach, remember } from '../base/collections.js'
import type { Problem, Warn } from '../base/diagnostic.js'
import type { Attribute } from '../model/attribute.js'
import {
  type Designator,
  designator,
  type Expression,
  type Literal,
  literal,
  type XacmlFunction,
} from '../model/expression.js'
import type { AnyOf, Match } from '../model/policy.js'
import type { DataType, Value } from '../model/value.js'
import { match } from '../standard/build.js'
import { string } from '../standard/types/basic.js'
import { functionNamed } from '../standard/vocabulary.js'

const table = <K, V>(): Map<K, V> => new Map()

/** One object for everything that a file says more than once. Large policies mostly repeat. */
export class Pool {
  readonly #designators = new Map<string, Designator>()
  readonly #literals = new Map<DataType, Map<Value, Literal>>()
  readonly #matches = new Map<Designator, Map<XacmlFunction, Map<Literal, Match>>>()
  readonly #warnings = new Map<object, Problem[]>()
  readonly #expressions = new Map<string, Expression>()
  readonly #anyOfs = new Map<Match, AnyOf>()

  designator(key: string, make: () => Designator): Designator {
    return remember(this.#designators, key, make)
  }

  /** A designator of the short notations. */
  untyped(attribute: Attribute, dataType: DataType, mustBePresent = false): Designator {
    return this.designator(`${attribute.key}${dataType.name}${mustBePresent}`, () =>
      designator({ ...attribute, id: detach(attribute.id) }, dataType, {
        mustBePresent,
        untyped: true,
      }),
    )
  }

  literal(dataType: DataType, value: Value): Literal {
    // A Map takes -0 for 0.
    if (value === 0) return literal(dataType, value)
    return remember(remember(this.#literals, dataType, table<Value, Literal>), value, () =>
      literal(dataType, typeof value === 'string' ? detach(value) : value),
    )
  }

  match(fn: XacmlFunction, value: Literal, of: Designator, warn?: Warn): Match {
    const byFunction = remember(this.#matches, of, table<XacmlFunction, Map<Literal, Match>>)
    const known = remember(byFunction, fn, table<Literal, Match>)
    return this.#shared(known, value, warn, (tell) => match(fn, value, of, tell))
  }

  expression(key: string, warn: Warn, make: (warn: Warn) => Expression): Expression {
    return this.#shared(this.#expressions, key, warn, make)
  }

  /** Makes a thing once, and repeats its warnings wherever it is used. */
  #shared<K, V extends object>(
    known: Map<K, V>,
    key: K,
    warn: Warn | undefined,
    make: (warn: Warn) => V,
  ): V {
    const made = remember(known, key, () => {
      const problems: Problem[] = []
      const result = make((problem) => problems.push(problem))
      if (problems.length > 0) this.#warnings.set(result, problems)
      return result
    })
    for (const problem of this.#warnings.get(made) ?? []) warn?.(problem)
    return made
  }

  /** A match of the short notations, on a string. */
  stringMatch(name: string, value: string, attribute: Attribute): Match {
    const of = this.untyped(attribute, string)
    return this.match(functionNamed(name), this.literal(string, value), of)
  }

  anyOf(alternatives: AnyOf): AnyOf {
    if (alternatives.length !== 1 || alternatives[0].length !== 1) return alternatives
    return remember(this.#anyOfs, alternatives[0][0], () => alternatives)
  }
}
