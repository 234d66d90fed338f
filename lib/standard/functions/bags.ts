import type { XacmlFunction } from '../../model/expression.js'
import {
  type Bag,
  bagOf,
  type DataType,
  type Primitive,
  processingError,
  type Scope,
  type Value,
} from '../../model/value.js'
import { boolean, integer } from '../types/basic.js'
import { defineWithId, type Implementation, type Signature, takes } from './define.js'

/** The equality, bag and set functions of a data type. Their ids are `prefix` and a suffix. */
export function bagFunctions(type: DataType, prefix: string, comparable = true): XacmlFunction[] {
  const bag = bagOf(type)
  const key = type.key ?? ((value: Value): Primitive => value as Primitive)
  const keys = (values: Bag, scope: Scope): Set<Primitive> =>
    new Set(values.map((value) => key(value, scope)))
  const distinct = (values: Bag, scope: Scope): Bag => [
    ...new Map(values.map((value) => [key(value, scope), value])).values(),
  ]
  const within = (values: Bag, scope: Scope): ((value: Value) => boolean) => {
    const members = keys(values, scope)
    return (value) => members.has(key(value, scope))
  }
  // NaN equals NaN, as in XML Schema and the conformance cases, and as Set and Map have it.
  const equal = (left: Value, right: Value, scope: Scope): boolean => {
    const [a, b] = [key(left, scope), key(right, scope)]
    return a === b || Object.is(a, b)
  }
  const fn = <Args extends readonly unknown[]>(
    suffix: string,
    signature: Signature,
    apply: Implementation<Args>,
  ): XacmlFunction =>
    defineWithId(`${prefix}-${suffix}`, `${type.name}-${suffix}`, signature, apply)

  const basic = [
    fn<[Bag]>('one-and-only', takes(bag).gives(type), ([values]) =>
      values.length === 1
        ? values[0]
        : processingError(`Expected one ${type.name}, but found ${values.length}.`),
    ),
    fn<[Bag]>('bag-size', takes(bag).gives(integer), ([values]) => BigInt(values.length)),
    fn<Bag>('bag', { parameters: [], rest: type, returns: bag }, (values) => values),
  ]
  if (!comparable) return basic
  const relation = takes(bag, bag).gives(boolean)
  return [
    ...basic,
    fn<[Value, Value]>('equal', takes(type, type).gives(boolean), ([a, b], scope) =>
      equal(a, b, scope),
    ),
    fn<[Value, Bag]>('is-in', takes(type, bag).gives(boolean), ([wanted, values], scope) =>
      values.some((value) => equal(wanted, value, scope)),
    ),
    fn<[Bag, Bag]>('intersection', takes(bag, bag).gives(bag), ([a, b], scope) =>
      distinct(a.filter(within(b, scope)), scope),
    ),
    fn<Bag[]>('union', { parameters: [bag, bag], rest: bag, returns: bag }, (bags, scope) =>
      distinct(bags.flat(), scope),
    ),
    fn<[Bag, Bag]>('at-least-one-member-of', relation, ([a, b], scope) => a.some(within(b, scope))),
    fn<[Bag, Bag]>('subset', relation, ([a, b], scope) => a.every(within(b, scope))),
    fn<[Bag, Bag]>(
      'set-equals',
      relation,
      ([a, b], scope) => a.every(within(b, scope)) && b.every(within(a, scope)),
    ),
  ]
}
