import type { Constant } from '../../filter/condition.js'
import type { Column, ColumnSpec, ColumnType } from '../columns.js'
import type { Check } from '../predicate.js'
import { cannot } from '../refusals.js'

export interface MongoColumn extends ColumnSpec {
  /** The field, with dots for one in an embedded document. */
  readonly name: string
  /** The list is the field `name` of the documents in an array. */
  readonly from?: { readonly array: string }
  /** The driver's ObjectId class, if the field holds those. Policies see their hexadecimal text. */
  readonly objectId?: new (
    hex: string,
  ) => unknown
}

export type Query = Record<string, unknown>
export type ValueCheck = Exclude<Check<MongoColumn>, { op: 'some' | 'none' }>

export const NAME = 'MongoDB'

const FINITE = { $gte: -Number.MAX_VALUE, $lte: Number.MAX_VALUE }

/** The days of the calendar from the year 1 on. */
const BY_FOUR = '(0[48]|[2468][048]|[13579][26])'
const LEAP_DAY = String.raw`(\d\d${BY_FOUR}|${BY_FOUR}00)-02-29`
const OTHER_DAY = String.raw`(?!0000)\d{4}-(?!02-(29|3)|(0[469]|11)-31)(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`
const DATE = String.raw`^(${OTHER_DAY}|${LEAP_DAY})(?![\s\S])`

const TYPES: Readonly<Record<ColumnType, Query>> = {
  text: { $type: 'string' },
  uuid: { $type: 'string' },
  integer: { $type: ['int', 'long'] },
  bigint: { $type: ['int', 'long'] },
  number: { $type: 'number', ...FINITE },
  boolean: { $type: 'bool' },
  timestamp: { $type: 'date' },
  date: { $type: 'string', $regex: DATE },
}

/** The operators that hold for just the values of a column's type. */
export function ofType({ type, spec }: Column<MongoColumn>): Query {
  return spec.objectId ? { $type: 'objectId' } : TYPES[type]
}

const ORDERS: Readonly<Record<string, string>> = {
  '<': '$lt',
  '<=': '$lte',
  '>': '$gt',
  '>=': '$gte',
}

/** The operators of a check, for a value that is known to be of its column's type. */
export function operatorsOf(check: ValueCheck, { key, spec }: Column<MongoColumn>): Query {
  const { objectId: ObjectId } = spec
  if (check.op === 'null' || check.op === 'missing') return {}
  if (check.op === 'in') {
    const values = ObjectId
      ? check.values.flatMap((text) =>
          /^[0-9a-f]{24}$/.test(text as string) ? [new ObjectId(text as string)] : [],
        )
      : check.values
    return { [check.negated ? '$nin' : '$in']: values }
  }
  if (ObjectId) throw cannot(NAME, `test the ObjectId ${key} as a text`, check)
  if (check.op === 'compare')
    return { [ORDERS[check.operator]]: (check.right as { value: Constant }).value }
  const { op, text, negated } = check as Extract<ValueCheck, { text: string }>
  const escaped = text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&').replaceAll('\0', '\\x00')
  // In MongoDB's patterns, $ also matches before a last line break.
  const $regex = `${op === 'startsWith' ? '^' : ''}${escaped}${op === 'endsWith' ? '(?![\\s\\S])' : ''}`
  return negated ? { $not: { $regex } } : { $regex }
}
