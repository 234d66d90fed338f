import Database from 'libsql'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { TYPES } from './list-rows.js'
import { startMariadb, startMysql, withoutMariadb, withoutMysql } from './mysql.js'
import { startPostgres, withoutPostgres } from './postgres.js'

/*
 * The SQL databases, each with `query(text, values)`, `close()`, and `connection`: what a
 * builder needs to reach it. `?` stands for a value in all of them, unless the text has `$1`.
 */

async function postgres() {
  const server = await startPostgres()
  const connection = { connectionString: await server.database() }
  const client = new pg.Client(connection)
  await client.connect()
  return {
    connection,
    async query(text, values) {
      let count = 0
      return (
        await client.query(
          text.replaceAll('?', () => `$${++count}`),
          values,
        )
      ).rows
    },
    close: () => client.end().then(server.close),
  }
}

async function throughMysql2(start) {
  const server = await start()
  const client = await mysql.createConnection({ ...server.options, maxPreparedStatements: 100 })
  return {
    connection: server.options,
    query: async (text, values) => (await client.execute(text, values))[0],
    /** With the values written in by the driver, as `query` of mysql2 and the builders do. */
    queryAsText: async (text, values) => (await client.query(text, values))[0],
    close: () => client.end().then(server.close),
  }
}

async function sqlite() {
  const connection = new Database(':memory:')
  return {
    connection,
    async query(text, values = []) {
      const statement = connection.prepare(text)
      return /^(?:SELECT|EXPLAIN)/.test(text) ? statement.all(values) : statement.run(values)
    },
    close: async () => connection.close(),
  }
}

export const DATABASES = {
  postgres: { dialect: 'postgres', open: postgres, skip: withoutPostgres },
  mysql: { dialect: 'mysql', open: () => throughMysql2(startMysql), skip: withoutMysql },
  mariadb: { dialect: 'mysql', open: () => throughMysql2(startMariadb), skip: withoutMariadb },
  sqlite: { dialect: 'sqlite', open: sqlite },
}

const SQL_TYPES = {
  postgres: { number: 'float8', timestamp: 'timestamptz' },
  mysql: {
    text: 'varchar(40)',
    number: 'double',
    timestamp: 'datetime(6)',
    uuid: 'char(36)',
    list: 'json',
  },
  sqlite: {
    text: 'text COLLATE NOCASE',
    number: 'real',
    timestamp: 'text',
    date: 'text',
    uuid: 'text',
    list: 'text',
  },
}

/** The `columns` of the tables that `fill` makes. */
export function columnsFor(dialect, table) {
  const from = (other) => ({ table: other, key: 'doc_id', references: 'id' })
  const special = {
    'resource.tags': { json: true },
    'resource.editors': { name: 'who', from: from('editors') },
    'resource.shares.who': { name: 'who', from: from('shares') },
    'resource.shares.rank': { name: 'level', from: from('shares') },
    'resource.made': dialect === 'sqlite' ? { stored: 'milliseconds' } : {},
    'resource.groups': { name: 'group_ids' },
  }
  return Object.fromEntries(
    Object.entries(TYPES).map(([key, type]) => [
      key,
      { name: key.split('.')[1], type, ...(table && { table }), ...special[key] },
    ]),
  )
}

/** Makes the tables docs, editors and shares. The other two have an `id` too, and shares a `level`. */
export async function fill({ query }, dialect, rows) {
  const own = Object.entries(columnsFor(dialect)).filter(([, { from }]) => from === undefined)
  const names = SQL_TYPES[dialect]
  const sqlType = ({ type, json, stored }) => {
    if (type.endsWith('[]')) return names.list ?? (json ? 'jsonb' : type)
    return stored ? 'integer' : (names[type] ?? type)
  }
  const text = sqlType({ type: 'text' })
  await query(`CREATE TABLE docs (${own.map(([, column]) => `${column.name} ${sqlType(column)}`)})`)
  await query(`CREATE TABLE editors (id integer, doc_id integer, who ${text})`)
  await query(`CREATE TABLE shares (id integer, doc_id integer, who ${text}, level integer)`)
  const insert = (table, values) =>
    query(`INSERT INTO ${table} VALUES (${values.map(() => '?')})`, values)
  const cell = (value, { json, stored }) => {
    if (Array.isArray(value)) return names.list || json ? JSON.stringify(value) : value
    if (dialect !== 'sqlite') return value
    if (value instanceof Date) return stored ? value.getTime() : value.toISOString()
    return typeof value === 'boolean' ? Number(value) : value
  }
  for (const row of rows) {
    await insert(
      'docs',
      own.map(([key, column]) => cell(row[key.split('.')[1]], column)),
    )
    for (const who of row.editors) await insert('editors', [1, row.id, who])
    for (const { who, rank } of row.shares) await insert('shares', [1, row.id, who, rank])
  }
  await insert('editors', [1, null, 'alice'])
}
