import { types } from 'node:util'
import type { Constant } from '../../filter/condition.js'
import { type ColumnType, isInteger } from '../columns.js'
import { type Dialect, jsonArray, type Typed } from './dialect.js'
import { bound, chain, joined, type Sql, sql } from './pieces.js'

/** From this many values on, a list is one parameter. */
const LONG_LIST = 100

/** The drivers bind neither booleans nor Dates. */
function constant(value: Constant, { stored }: Typed): Sql {
  if (types.isDate(value)) return bound(value.getTime() / (stored === 'seconds' ? 1000 : 1))
  return bound(typeof value === 'boolean' ? Number(value) : value)
}

const milliseconds = (text: Sql): Sql => sql`round((julianday(${text}) - 2440587.5) * 86400000)`

function ordered({ sql: of, type, stored = 'text' }: Typed): Sql {
  // A column may be declared NOCASE or RTRIM.
  if (type === 'text') return sql`${of} COLLATE BINARY`
  return type === 'timestamp' && stored === 'text' ? milliseconds(of) : of
}

const JSON_TYPES: Partial<Record<ColumnType, string>> = {
  text: "'text'",
  integer: "'integer'",
  number: "'integer', 'real'",
  boolean: "'true', 'false'",
}

const jsonType = (column: Sql): Sql =>
  sql`(CASE WHEN json_valid(${column}) THEN json_type(${column}) END)`

export const SQLITE: Dialect = {
  name: 'sqlite',
  title: 'SQLite',
  mostParameters: 32_766,
  // Any column can hold any value, and a text is greater than every number.
  isValid({ sql: of, type, stored = 'text', computed }) {
    // An integer that overflows becomes a double.
    if (isInteger(type) || (type === 'timestamp' && stored !== 'text'))
      return sql`typeof(${of}) = 'integer'`
    if (computed) return undefined
    if (type === 'number')
      return sql`(typeof(${of}) IN ('integer', 'real') AND abs(${of} + 0.0) < 9e999)`
    if (type === 'boolean') return sql`(typeof(${of}) = 'integer' AND ${of} IN (0, 1))`
    if (type === 'date') return sql`(${of} = date(${of}, '+0 days') AND ${of} >= '0001-01-01')`
    if (type !== 'timestamp') return sql`typeof(${of}) = 'text'`
    return sql`(substr(${of}, 1, 10) = date(substr(${of}, 1, 10), '+0 days') AND julianday(${of}) IS NOT NULL)`
  },
  constant,
  ordered,
  instant: (of) => (of.stored === 'seconds' ? sql`${of.sql} * 1000` : ordered(of)),
  among(of, values, negated) {
    if (values.length === 1)
      return sql`${ordered(of)} ${negated ? '<>' : '='} ${constant(values[0], of)}`
    const list =
      values.length < LONG_LIST
        ? joined(
            values.map((value) => constant(value, of)),
            ', ',
          )
        : sql`SELECT value FROM json_each(${bound(jsonArray(values))})`
    return sql`${ordered(of)} ${negated ? 'NOT IN' : 'IN'} (${list})`
  },
  // Preparing a statement takes time by the square of its parameters.
  amongPairs(first, second, pairs) {
    const list = bound(`[${pairs.map(jsonArray)}]`)
    return sql`(${ordered(first)}, ${ordered(second)}) IN (SELECT json_extract(value, '$[0]'), json_extract(value, '$[1]') FROM json_each(${list}))`
  },
  // LIKE would ignore letter case.
  testText({ sql: of, computed }, test, text, negated) {
    if (test === 'endsWith') {
      const ending = sql`substr(CAST(${of} AS BLOB), -length(CAST(${bound(text)} AS BLOB)))`
      // The end of an empty text comes out as NULL.
      return sql`COALESCE(${ending}, CAST(${of} AS BLOB)) ${negated ? '<>' : '='} CAST(${bound(text)} AS BLOB)`
    }
    const position = sql`instr(${of}, ${bound(text)})`
    if (test === 'contains') return sql`${position} ${negated ? '=' : '>'} 0`
    const isIndexed = !negated && !computed && !/[*?[\0]/.test(text)
    const indexed = isIndexed ? sql`${of} GLOB ${bound(`${text}*`)}` : undefined
    return chain('AND', [indexed, sql`${position} ${negated ? '<>' : '='} 1`])
  },
  toText: (of) => sql`CAST(${of} AS TEXT)`,
  widened: (of, type) => sql`CAST(${of} AS ${type === 'number' ? 'REAL' : 'INTEGER'})`,
  exists: (from) => sql`EXISTS (SELECT 1 FROM ${from})`,
  json: {
    isNull: (column) => sql`(${column} IS NULL OR ${jsonType(column)} = 'null')`,
    isArray: (column) => sql`${jsonType(column)} = 'array'`,
    members(column, type, alias) {
      const array = sql`CASE WHEN ${SQLITE.json.isArray(column)} THEN ${column} END`
      // json_each has columns such as id and type, which must not hide the row's own.
      const each = sql`(SELECT ${array} AS list), json_each(list)`
      const kinds = JSON_TYPES[isInteger(type) ? 'integer' : type]
      return {
        table: sql`(SELECT type AS ${alias}_type, value AS ${alias}_value FROM ${each})`,
        value: `(CASE WHEN ${alias}_type IN (${kinds}) THEN ${alias}_value END)`,
        isNotNull: `${alias}_type <> 'null'`,
      }
    },
  },
}
