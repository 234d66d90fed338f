import { Problem, quote } from '../../base/diagnostic.js'
import { suggest, suggestOrList } from '../../base/suggest.js'
import {
  type Attribute,
  CATEGORY_NAMES,
  isCategoryName,
  namedAttribute,
} from '../../model/attribute.js'
import type { Expression } from '../../model/expression.js'
import type { Template } from '../../model/path.js'
import type { DataType, Value } from '../../model/value.js'
import { call } from '../../standard/build.js'
import { boolean, double, integer, string } from '../../standard/types/basic.js'
import { date, dateTime, time } from '../../standard/types/moments.js'
import type { Pool } from '../pool.js'
import { invalidWhen, type Syntax, stringValue } from './when-syntax.js'

/** One side of a comparison, before the comparison has given it a type. */
export type Operand =
  | { kind: 'literal'; dataType: DataType; value: Value }
  | { kind: 'attribute'; attribute: Attribute }
  | { kind: 'parameter'; place: number }

export const URI = namedAttribute('resource', 'uri')

const CLOCK: Readonly<Partial<Record<string, DataType>>> = { time, date, dateTime }

/** The operand that some syntax stands for, or undefined if it is something else. */
export function operandOf(syntax: Syntax, path: Template, pool: Pool): Operand | undefined {
  if (syntax.type === 'Literal') return literalOf(syntax.value, syntax.raw)
  if (syntax.type === 'UnaryExpression' && syntax.operator === '-') {
    const { argument } = syntax
    if (argument.type !== 'Literal' || typeof argument.value !== 'number') return undefined
    return literalOf(-argument.value, `-${argument.raw}`)
  }
  if (syntax.type === 'Identifier') {
    const hint = `Write '${syntax.name}' for a string, or subject.${syntax.name} for an attribute.`
    throw invalidWhen(`${quote(syntax.name)} is not a value.`, hint)
  }
  if (syntax.type !== 'MemberExpression') return undefined
  const { object, property, computed } = syntax
  if (object.type !== 'Identifier') {
    throw invalidWhen('Attributes do not nest.', 'Give the value a key of its own.')
  }
  if (!computed && property.type === 'Identifier')
    return memberOf(object.name, property.name, path, pool)
  if (property.type === 'Literal' && typeof property.value === 'string') {
    return memberOf(object.name, stringValue(property.raw), path, pool)
  }
  throw invalidWhen('Only a string can stand in the brackets of an attribute.')
}

function literalOf(value: unknown, raw: string): Operand {
  if (typeof value === 'string')
    return { kind: 'literal', dataType: string, value: stringValue(raw) }
  if (typeof value === 'boolean') return { kind: 'literal', dataType: boolean, value }
  if (/^-?0\d/.test(raw)) {
    throw invalidWhen(`The number ${raw} has a leading zero.`, `Write '${raw}' for a string.`)
  }
  const exact = Number.isSafeInteger(value) ? undefined : integer.parse(raw)
  if (exact !== undefined) return { kind: 'literal', dataType: integer, value: exact }
  return { kind: 'literal', dataType: double, value: value as number }
}

function memberOf(owner: string, key: string, { parameters, base }: Template, pool: Pool): Operand {
  if (isCategoryName(owner)) return { kind: 'attribute', attribute: pool.attribute(owner, key) }
  if (owner !== 'params') {
    const hint = suggestOrList(owner, [...CATEGORY_NAMES, 'params'])
    throw invalidWhen(`There are no attributes of ${quote(owner)}.`, hint)
  }
  const place = parameters.get(key)
  if (place !== undefined) return { kind: 'parameter', place }
  const message = `The path ${quote(base || '/')} has no parameter ${quote(key)}.`
  throw new Problem('unknown-parameter', message, suggest(key, parameters.keys()))
}

export function clockType(operand: Operand): DataType | undefined {
  return operand.kind === 'attribute' ? CLOCK[operand.attribute.builtIn ?? ''] : undefined
}

/** The type that operands are compared in: the clock's, else a literal's, else the fallback. */
export function commonType(operands: readonly Operand[], fallback: DataType): DataType {
  const clock = operands.map(clockType).find((type) => type !== undefined)
  const types = operands.flatMap((each) => (each.kind === 'literal' ? [each.dataType] : []))
  return clock ?? (types.includes(integer) ? integer : types[0]) ?? fallback
}

/** An operand as exactly one value of a type. A missing attribute makes it Indeterminate. */
export function single(operand: Operand, type: DataType, pool: Pool): Expression {
  if (operand.kind === 'literal') return pool.literal(type, converted(operand, type))
  if (operand.kind === 'attribute') {
    return pool.onlyValue(operand.attribute, type)
  }
  const uri = single({ kind: 'attribute', attribute: URI }, string, pool)
  const text = call('path-segment', uri, pool.literal(integer, BigInt(operand.place)))
  if (type === string) return text
  const numeric = type === double || type === integer
  return call(numeric ? `segment-to-${type.name}` : `${type.name}-from-string`, text)
}

function converted({ dataType, value }: Operand & { kind: 'literal' }, type: DataType): Value {
  if (dataType === type) return value
  if (type === integer && Number.isSafeInteger(value)) return BigInt(value as number)
  const text = dataType.format(value)
  const isClock = CLOCK[type.name] !== undefined
  const parsed = isClock ? type.parse(text.replace(/^\d\d:\d\d$/, '$&:00')) : undefined
  if (parsed !== undefined) return parsed
  const hint = isClock ? "Write '09:30', '2030-01-31' or '2030-01-31T09:30:00Z'." : undefined
  throw invalidWhen(
    `The ${dataType.name} ${quote(text)} cannot be compared with a ${type.name}.`,
    hint,
  )
}
