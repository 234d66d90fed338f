import type { Constant } from '../../filter/condition.js'
import { type ColumnType, isInteger } from '../columns.js'
import { type Dialect, likePattern } from './dialect.js'
import { bound, chain, joined, type Sql, sql } from './pieces.js'

/** By the usual collations 'alice' equals 'Álice ', so texts are compared as their bytes in UTF-8. */
const bytes = (of: Sql): Sql => sql`CAST(CONVERT(${of} USING utf8mb4) AS BINARY)`

/** Drivers send a bigint as text, which MySQL would compare as a double. */
const constant = (value: Constant): Sql =>
  typeof value === 'bigint' ? sql`CAST(${bound(String(value))} AS DECIMAL(65))` : bound(value)

function among(of: Sql, values: readonly Constant[], negated: boolean): Sql {
  if (values.length === 1) return sql`${of} ${negated ? '<>' : '='} ${constant(values[0])}`
  return sql`${of} ${negated ? 'NOT IN' : 'IN'} (${joined(values.map(constant), ', ')})`
}

/** MySQL, unlike MariaDB, has more names for the numbers in JSON: 2^32 is unsigned, for one. */
const INTEGERS = "'INTEGER', 'UNSIGNED INTEGER'"
const NUMBERS = `${INTEGERS}, 'DOUBLE', 'DECIMAL'`

const JSON_MEMBERS: Partial<Record<ColumnType, (member: string) => string>> = {
  number: (it) => `WHEN JSON_TYPE(${it}) IN (${NUMBERS}) THEN JSON_UNQUOTE(${it}) + 0e0`,
  boolean: (it) => `WHEN JSON_TYPE(${it}) = 'BOOLEAN' THEN JSON_UNQUOTE(${it}) = 'true'`,
  text: (it) => `WHEN JSON_TYPE(${it}) = 'STRING' THEN JSON_UNQUOTE(${it})`,
  integer: (it) =>
    `WHEN JSON_TYPE(${it}) IN (${INTEGERS}) AND JSON_UNQUOTE(${it}) REGEXP '^-{0,1}[0-9]{1,15}$' THEN CAST(JSON_UNQUOTE(${it}) AS SIGNED)`,
}

const jsonType = (column: Sql): Sql =>
  sql`(CASE WHEN JSON_VALID(${column}) THEN JSON_TYPE(${column}) END)`

export const MYSQL: Dialect = {
  name: 'mysql',
  title: 'MySQL',
  mostParameters: 65_535,
  integers: [-(2n ** 63n), 2n ** 64n - 1n],
  isValid({ sql: of, type, computed }) {
    if (computed) return undefined
    if (type === 'boolean') return sql`${of} IN (0, 1)`
    if (type !== 'timestamp' && type !== 'date') return undefined
    // By the SQL mode, any part can be zero, and February can have 31 days.
    return sql`(YEAR(${of}) > 0 AND DAY(${of}) BETWEEN 1 AND DAY(LAST_DAY(${of})))`
  },
  constant,
  ordered: (of) => (of.type === 'text' ? bytes(of.sql) : of.sql),
  instant: ({ sql: of }) => sql`(${of} - INTERVAL MOD(MICROSECOND(${of}), 1000) MICROSECOND)`,
  among({ sql: of, type, computed }, values, negated) {
    if (type !== 'text') return among(of, values, negated)
    // The comparison by the column's collation adds nothing, except that an index serves it.
    const indexed = negated || computed ? undefined : among(of, values, false)
    return chain('AND', [indexed, among(bytes(of), values, negated)])
  },
  testText({ sql: of, computed }, test, text, negated) {
    const like = (tested: Sql): Sql =>
      sql`${tested} ${negated ? 'NOT LIKE' : 'LIKE'} ${bound(likePattern(test, text))} ESCAPE '!'`
    const indexed = negated || computed || test !== 'startsWith' ? undefined : like(of)
    return chain('AND', [indexed, like(bytes(of))])
  },
  toText: (of) => sql`CAST(${of} AS CHAR)`,
  widened: (of, type) => (type === 'number' ? sql`(${of} + 0e0)` : sql`CAST(${of} AS DECIMAL(65))`),
  exists: (from) => sql`(SELECT COUNT(*) FROM ${from}) > 0`,
  json: {
    isNull: (column) => sql`(${column} IS NULL OR ${jsonType(column)} = 'NULL')`,
    isArray: (column) => sql`${jsonType(column)} = 'ARRAY'`,
    members(column, type, alias) {
      const array = sql`CASE WHEN ${MYSQL.json.isArray(column)} THEN ${column} ELSE '[]' END`
      const member = `${alias}_value`
      return {
        table: sql`JSON_TABLE(${array}, '$[*]' COLUMNS (${member} JSON PATH '$')) AS ${alias}`,
        value: `(CASE ${JSON_MEMBERS[isInteger(type) ? 'integer' : type]?.(member)} END)`,
        isNotNull: `JSON_TYPE(${member}) <> 'NULL'`,
      }
    },
  },
}
