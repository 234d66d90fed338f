import type { ArgumentType, XacmlFunction } from '../../model/expression.js'
import { type Bag, bagOf, Fault, one, type Type, type Value } from '../../model/value.js'
import { boolean } from '../types/basic.js'
import { functionId, typeMismatch, type Version } from './define.js'
import { every, some } from './logic.js'

/** A rule for which arguments after the function are bags, and its wording. */
type Layout = readonly [fits: (bags: number, count: number) => boolean, wording: string]

const ONE_BAG: Layout = [(bags) => bags === 1, 'values of which exactly one is a bag']
const TWO_BAGS: Layout = [(bags, count) => bags === 2 && count === 2, 'two bags']
const ANY_BAGS: Layout = [(_bags, count) => count > 0, 'at least one value or bag']

/** The type that the function argument gives for one member of each bag. */
function checkInner(name: string, [fits, wording]: Layout, args: readonly ArgumentType[]): Type {
  const [first, ...rest] = args
  const operands = rest.filter((each): each is Type => 'dataType' in each)
  const bags = operands.filter((each) => each.bag).length
  const shaped = operands.length === rest.length && fits(bags, rest.length)
  if (first === undefined || 'dataType' in first || !shaped) {
    throw typeMismatch(`${name} takes a <Function>, then ${wording}.`)
  }
  const result = first.fn.check(operands.map((each) => one(each.dataType)))
  if (result.bag) throw typeMismatch(`The function of ${name} must not return a bag.`)
  return result
}

type Call = (operands: Value[]) => Value

function predicate(
  version: Version,
  name: string,
  layout: Layout,
  decide: (operands: Value[], call: Call) => Value,
): XacmlFunction {
  return {
    id: functionId(version, name),
    name,
    check(args) {
      const result = checkInner(name, layout, args)
      if (result.dataType === boolean) return result
      throw typeMismatch(`The function of ${name} must return a boolean.`)
    },
    apply: ([fn, ...operands], scope) =>
      decide(operands, (tuple) => (fn as XacmlFunction).apply(tuple, scope)),
  }
}

/** Calls the function on every tuple from the cross product of the bags. */
function across(quantifier: typeof some, operands: Value[], call: Call): Value {
  const place = operands.findIndex(Array.isArray)
  if (place === -1) return call(operands)
  return quantifier(operands[place] as Bag, (member) =>
    across(quantifier, operands.with(place, member), call),
  )
}

const map: XacmlFunction = {
  id: functionId('3.0', 'map'),
  name: 'map',
  check: (args) => bagOf(checkInner('map', ONE_BAG, args).dataType),
  apply([fn, ...operands], scope) {
    const place = operands.findIndex(Array.isArray)
    const results = (operands[place] as Bag).map((member) =>
      (fn as XacmlFunction).apply(operands.with(place, member), scope),
    )
    return results.find((result) => result instanceof Fault) ?? results
  },
}

/** Those that 1.0 had with a fixed number of arguments, and under other identifiers. */
export const generalizedFunctions: readonly XacmlFunction[] = [
  predicate('3.0', 'any-of', ONE_BAG, (operands, call) => across(some, operands, call)),
  predicate('3.0', 'all-of', ONE_BAG, (operands, call) => across(every, operands, call)),
  predicate('3.0', 'any-of-any', ANY_BAGS, (operands, call) => across(some, operands, call)),
  map,
]

export const twoBagFunctions: readonly XacmlFunction[] = [
  predicate('1.0', 'all-of-all', TWO_BAGS, (operands, call) => across(every, operands, call)),
  predicate('1.0', 'all-of-any', TWO_BAGS, ([first, second], call) =>
    every(first as Bag, (member) => across(some, [member, second], call)),
  ),
  predicate('1.0', 'any-of-all', TWO_BAGS, ([first, second], call) =>
    every(second as Bag, (member) => across(some, [first, member], call)),
  ),
]
