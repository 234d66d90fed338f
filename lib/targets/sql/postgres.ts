import type { Constant } from '../../filter/condition.js'
import { type ColumnType, isInteger } from '../columns.js'
import { type Dialect, jsonArray, likePattern, type Members, type Typed } from './dialect.js'
import { bound, type Sql, sql } from './pieces.js'

/** Numbers and timestamps have no cast, so that they take the column's own type and its index serves. */
function castFor({ type, computed }: Typed): string | undefined {
  if (computed && type === 'number') return 'float8'
  if (isInteger(type)) return computed ? 'numeric' : 'bigint'
  return type === 'number' || type === 'timestamp' ? undefined : type
}

const cast = (of: Sql, type: string | undefined): Sql => (type ? sql`${of}::${type}` : of)

/** The cast costs a text or varchar column nothing, and makes an enum or a citext exact. */
const plain = ({ sql: of, type }: Typed): Sql => cast(of, type === 'text' ? type : undefined)

const constant = (value: Constant, beside: Typed): Sql => cast(bound(value), castFor(beside))

const JSON_MEMBERS: Partial<Record<ColumnType, (member: string) => string>> = {
  number: (it) => `WHEN jsonb_typeof(${it}) = 'number' THEN ${it}::float8`,
  boolean: (it) => `WHEN jsonb_typeof(${it}) = 'boolean' THEN ${it}::boolean`,
  text: (it) => `WHEN jsonb_typeof(${it}) = 'string' THEN ${it} #>> '{}'`,
  integer: (it) => `WHEN ${it}::text ~ '^-{0,1}[0-9]{1,15}$' THEN ${it}::bigint`,
}

export const POSTGRES: Dialect = {
  name: 'postgres',
  title: 'PostgreSQL',
  mostParameters: 65_535,
  refusesNul: true,
  isValid({ sql: of, type, computed }) {
    if (computed) return undefined
    // NaN is greater than every number here, infinity included.
    if (type === 'number') return sql`abs(${of}) < 'Infinity'::float8`
    // A day before the year 1 is written with BC, which no decision can read.
    if (type === 'date') return sql`(isfinite(${of}) AND ${of} >= '0001-01-01')`
    return type === 'timestamp' ? sql`isfinite(${of})` : undefined
  },
  constant,
  ordered: (of) => (of.type === 'text' ? sql`${plain(of)} COLLATE "C"` : of.sql),
  instant: (of) => sql`date_trunc('milliseconds', ${of.sql})`,
  among(of, values, negated) {
    if (values.length === 1)
      return sql`${plain(of)} ${negated ? '<>' : '='} ${constant(values[0], of)}`
    const type = castFor(of)
    return sql`${plain(of)} ${negated ? '<> ALL' : '= ANY'}(${cast(bound(values), type && `${type}[]`)})`
  },
  testText: (of, test, text, negated) =>
    sql`${plain(of)} ${negated ? 'NOT LIKE' : 'LIKE'} ${bound(likePattern(test, text))} ESCAPE '!'`,
  toText: (of) => cast(of, 'text'),
  widened: (of, type) => cast(of, type === 'number' ? 'float8' : 'numeric'),
  exists: (from) => sql`EXISTS (SELECT 1 FROM ${from})`,
  json: {
    isNull: (column) => sql`COALESCE(jsonb_typeof(${column}::jsonb), 'null') = 'null'`,
    isArray: (column) => sql`jsonb_typeof(${column}::jsonb) = 'array'`,
    members(column, type, alias) {
      const array = sql`CASE WHEN ${POSTGRES.json.isArray(column)} THEN ${column}::jsonb END`
      const member = `${alias}_value`
      return {
        table: sql`jsonb_array_elements(${array}) AS ${alias}(${member})`,
        value: `(CASE ${JSON_MEMBERS[isInteger(type) ? 'integer' : type]?.(member)} END)`,
        isNotNull: `jsonb_typeof(${member}) <> 'null'`,
      }
    },
    overlaps: (column, values) =>
      sql`${column}::jsonb @> ANY(${bound(values.map((value) => jsonArray([value])))}::text[]::jsonb[])`,
  },
}

export function arrayMembers(column: Sql, alias: string): Members {
  const value = `${alias}_value`
  return {
    table: sql`unnest(${column}) AS ${alias}(${value})`,
    value,
    isNotNull: `${value} IS NOT NULL`,
  }
}

/** The form that a GIN index serves. Its two arrays must be of one type. */
export function arrayOverlaps(
  column: Sql,
  type: ColumnType,
  values: readonly Constant[],
): Sql | undefined {
  const isInt4 = (value: Constant): boolean => Math.abs(Number(value)) < 2 ** 31
  if (type === 'number' || (type === 'integer' && !values.every(isInt4))) return undefined
  return sql`${column}::${type}[] && ${bound(values)}::${type}[]`
}
