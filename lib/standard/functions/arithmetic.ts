import { LIMITS } from '../../base/limits.js'
import type { XacmlFunction } from '../../model/expression.js'
import { type DataType, Fault, processingError, type Value } from '../../model/value.js'
import { double, integer } from '../types/basic.js'
import { define, takes } from './define.js'

const BY_ZERO = processingError('Division by zero.')
const TOO_LARGE = processingError(`An integer has more than ${LIMITS.integerDigits} digits.`)
const INTEGER_BOUND = 10n ** BigInt(LIMITS.integerDigits)

const bounded = (value: bigint): bigint | Fault =>
  value < INTEGER_BOUND && value > -INTEGER_BOUND ? value : TOO_LARGE

function operator<T extends Value>(
  type: DataType<T>,
  name: string,
  combine: (left: T, right: T) => T | Fault,
): XacmlFunction {
  const rest = name === 'add' || name === 'multiply' ? type : undefined
  const signature = { parameters: [type, type], rest, returns: type }
  return define<T[]>('1.0', `${type.name}-${name}`, signature, ([first, ...others]) =>
    others.reduce<T | Fault>(
      (sum, next) => (sum instanceof Fault ? sum : combine(sum, next)),
      first,
    ),
  )
}

function unary<T extends Value>(
  name: string,
  from: DataType<T>,
  to: DataType,
  convert: (value: T) => Value,
): XacmlFunction {
  return define<[T]>('1.0', name, takes(from).gives(to), ([value]) => convert(value))
}

/** Section 7.5 asks for IEEE 754's default rounding, in which a tie goes to the even number. */
function roundHalfEven(value: number): number {
  const up = Math.round(value)
  return up - value === 0.5 && up % 2 !== 0 ? up - 1 : up
}

export const arithmeticFunctions: readonly XacmlFunction[] = [
  operator(integer, 'add', (a, b) => bounded(a + b)),
  operator(integer, 'subtract', (a, b) => bounded(a - b)),
  operator(integer, 'multiply', (a, b) => bounded(a * b)),
  operator(integer, 'divide', (a, b) => (b === 0n ? BY_ZERO : a / b)),
  operator(integer, 'mod', (a, b) => (b === 0n ? BY_ZERO : a % b)),
  operator(double, 'add', (a, b) => a + b),
  operator(double, 'subtract', (a, b) => a - b),
  operator(double, 'multiply', (a, b) => a * b),
  operator(double, 'divide', (a, b) => (b === 0 ? BY_ZERO : a / b)),
  unary('integer-abs', integer, integer, (value) => (value < 0n ? -value : value)),
  unary('double-abs', double, double, Math.abs),
  unary('round', double, double, roundHalfEven),
  unary('floor', double, double, Math.floor),
  unary('double-to-integer', double, integer, (value) =>
    Number.isFinite(value) ? BigInt(Math.trunc(value)) : processingError(`${value} is no integer.`),
  ),
  unary('integer-to-double', integer, double, (value) =>
    Number.isFinite(Number(value)) ? Number(value) : processingError('Too large for a double.'),
  ),
]
