import type { XacmlFunction } from '../../model/expression.js'
import type { DataType, Value } from '../../model/value.js'
import { boolean } from '../types/basic.js'
import { define, takes } from './define.js'

const RELATIONS: Readonly<Record<string, (order: number) => boolean>> = {
  'greater-than': (order) => order > 0,
  'greater-than-or-equal': (order) => order >= 0,
  'less-than': (order) => order < 0,
  'less-than-or-equal': (order) => order <= 0,
}

export function orderFunctions(type: DataType): XacmlFunction[] {
  const { compare } = type
  if (compare === undefined) return []
  return Object.entries(RELATIONS).map(([suffix, holds]) =>
    define<[Value, Value]>(
      '1.0',
      `${type.name}-${suffix}`,
      takes(type, type).gives(boolean),
      ([left, right], scope) => holds(compare(left, right, scope)),
    ),
  )
}
