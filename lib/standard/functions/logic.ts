import type { XacmlFunction } from '../../model/expression.js'
import { Fault, processingError, type Truth, type Value } from '../../model/value.js'
import { boolean, integer } from '../types/basic.js'
import { define, type Signature, takes } from './define.js'

type Lazy = NonNullable<XacmlFunction['applyLazily']>

/**
 * Three-valued logic: the first `decisive` result settles it, also after an Indeterminate.
 * Without one, the result is the first Indeterminate, or else the opposite of `decisive`.
 */
function settle(decisive: boolean, count: number, test: (index: number) => Value): Truth {
  let fault: Fault | undefined
  for (let index = 0; index < count; index++) {
    const result = test(index)
    if (result === decisive) return decisive
    if (result instanceof Fault) fault ??= result
  }
  return fault ?? !decisive
}

export function some<T>(items: readonly T[], test: (item: T) => Value): Truth {
  return settle(true, items.length, (index) => test(items[index]))
}

export function every<T>(items: readonly T[], test: (item: T) => Value): Truth {
  return settle(false, items.length, (index) => test(items[index]))
}

const nOf: Lazy = (count, argument) => {
  const first = argument(0)
  if (first instanceof Fault) return first
  let needed = Number(first)
  if (needed < 0 || needed > count - 1) {
    return processingError(`n-of asks for ${first} of ${count - 1} arguments.`)
  }
  const faults: Fault[] = []
  for (let index = 1; needed > 0; index++) {
    if (count - index + faults.length < needed) return false
    if (index === count) return faults[0]
    const result = argument(index)
    if (result === true) needed--
    else if (result instanceof Fault) faults.push(result)
  }
  return true
}

function lazy(name: string, parameters: Signature['parameters'], applyLazily: Lazy): XacmlFunction {
  const signature = { parameters, rest: boolean, returns: boolean }
  const apply = (args: Value[]): Value => applyLazily(args.length, (index) => args[index])
  return { ...define('1.0', name, signature, apply), applyLazily }
}

export const logicFunctions: readonly XacmlFunction[] = [
  lazy('or', [], (count, argument) => settle(true, count, argument)),
  lazy('and', [], (count, argument) => settle(false, count, argument)),
  lazy('n-of', [integer], nOf),
  define<[boolean]>('1.0', 'not', takes(boolean).gives(boolean), ([value]) => !value),
]
