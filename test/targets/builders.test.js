import { and, eq, gt } from 'drizzle-orm'
import * as my from 'drizzle-orm/mysql-core'
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2'
import { drizzle as drizzlePostgres } from 'drizzle-orm/node-postgres'
import * as post from 'drizzle-orm/pg-core'
import * as lite from 'drizzle-orm/sqlite-core'
import { drizzle as drizzleSqlite } from 'drizzle-orm/sqlite-proxy'
import Knex from 'knex'
import BetterSqlite from 'knex/lib/dialects/better-sqlite3/index.js'
import { CamelCasePlugin, Kysely, MysqlDialect, PostgresDialect, SqliteDialect } from 'kysely'
import mysql from 'mysql2'
import pg from 'pg'
import t from 'tap'
import { toDrizzle } from 'xacml-gate/drizzle'
import { toKnex } from 'xacml-gate/knex'
import { toKysely } from 'xacml-gate/kysely'
import { columnsFor, DATABASES, fill } from '../support/databases.js'
import { listRows } from '../support/list-rows.js'
import { listsOf, selectsWhatIsPermitted, TEMPLATE } from '../support/lists.js'
import * as x from '../support/xacml.js'

// Each query joins docs to itself under two aliases, and has conditions of its own on either side
// of the filter, which leave out the first two rows.

t.setTimeout(600_000)

const rows = listRows({ count: 42 })
const idsOf = (found) => found.map(({ id }) => id)

function kysely(dialect, { connection }) {
  const drivers = {
    postgres: () => new PostgresDialect({ pool: new pg.Pool(connection) }),
    mysql: () => new MysqlDialect({ pool: mysql.createPool(connection) }),
    // libsql's statements do not say whether they return rows.
    sqlite: () => {
      const prepare = (text) => ({
        reader: true,
        all: (values) => connection.prepare(text).all(values),
      })
      return new SqliteDialect({ database: { prepare, close() {} } })
    },
  }
  const db = new Kysely({ dialect: drivers[dialect](), plugins: [new CamelCasePlugin()] })
  const columns = columnsFor(dialect, 'd')
  columns['resource.groups'].name = 'groupIds'
  columns['resource.editors'].from.key = 'docId'
  return {
    db,
    close: () => db.destroy(),
    select: (filter) =>
      db
        .selectFrom('docs as d')
        .innerJoin('docs as twin', 'twin.id', 'd.id')
        .select('d.id')
        .where('d.id', '>', 1)
        .where(toKysely(filter, { dialect, columns }))
        .where('twin.id', '<>', 2)
        .execute(),
  }
}

function knex(dialect, { connection }) {
  class Libsql extends BetterSqlite {
    _driver() {}
    acquireRawConnection = async () => connection
    destroyRawConnection = async () => {}
    _query = async (_connection, query) =>
      Object.assign(query, { response: connection.prepare(query.sql).all(query.bindings) })
  }
  const db = Knex(
    dialect === 'sqlite'
      ? { client: Libsql, connection: { filename: ':memory:' }, useNullAsDefault: true }
      : { client: dialect === 'mysql' ? 'mysql2' : 'pg', connection: { ...connection } },
  )
  const columns = columnsFor(dialect, 'd')
  return {
    close: () => db.destroy(),
    select: (filter) =>
      db({ d: 'docs' })
        .join({ twin: 'docs' }, 'twin.id', 'd.id')
        .select('d.id')
        .where('d.id', '>', 1)
        .where(toKnex(filter, { knex: db, columns }))
        .whereNot('twin.id', 2),
  }
}

const DRIZZLE = {
  postgres: {
    core: post,
    table: post.pgTable,
    open: (connection, options) => drizzlePostgres(new pg.Pool(connection), options),
    column: ({ type, json }) =>
      json ? post.jsonb() : type.endsWith('[]') ? post.text().array() : post.text(),
  },
  mysql: {
    core: my,
    table: my.mysqlTable,
    open: (connection, options) =>
      drizzleMysql(mysql.createPool(connection).promise(), { ...options, mode: 'default' }),
    column: ({ type }) => (type.endsWith('[]') ? my.json() : my.text()),
  },
  sqlite: {
    core: lite,
    table: lite.sqliteTable,
    open: (connection, options) =>
      // It takes `schema` from the second argument, and `casing` from the third.
      drizzleSqlite(
        async (text, values) => ({ rows: connection.prepare(text).raw().all(values) }),
        options,
        options,
      ),
    column: ({ stored }) => (stored ? lite.integer({ mode: 'timestamp_ms' }) : lite.text()),
  },
}

/** Its columns are named by the `casing` option. Every other query is a relational one. */
function drizzle(dialect, { connection }) {
  const { core, table, open, column } = DRIZZLE[dialect]
  const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase())
  const described = Object.entries(columnsFor(dialect))
  const integer = core.int ?? core.integer
  const own = described
    .filter(([, { from }]) => !from)
    .map(([, it]) => [camel(it.name), column(it)])
  const docs = table('docs', { ...Object.fromEntries(own), id: integer() })
  const other = (name) => table(name, { docId: integer(), who: core.text(), level: integer() })
  const others = { editors: other('editors'), shares: other('shares') }
  const columnsOf = (of) =>
    Object.fromEntries(
      described.map(([key, { name, type, from }]) => {
        if (from === undefined) return [key, { column: of[camel(name)], type }]
        const { [name]: column, docId } = others[from.table]
        return [key, { column, type, from: { key: docId, references: of.id } }]
      }),
    )
  const db = open(connection, { casing: 'snake_case', schema: { documents: docs } })
  const [d, twin] = [core.alias(docs, 'd'), core.alias(docs, 'twin')]
  let turn = 0
  return {
    close: () => db.$client?.end(),
    select: (filter) =>
      turn++ % 2
        ? db.query.documents.findMany({
            columns: { id: true },
            where: and(gt(docs.id, 2), toDrizzle(filter, { columns: columnsOf(docs) })),
          })
        : db
            .select({ id: d.id })
            .from(d)
            .innerJoin(twin, eq(twin.id, d.id))
            .where(and(gt(d.id, 1), toDrizzle(filter, { columns: columnsOf(d) }), gt(twin.id, 2))),
  }
}

for (const [server, { dialect, open, skip }] of Object.entries(DATABASES)) {
  t.test(server, { skip, timeout: 600_000 }, async (t) => {
    const database = await open()
    t.teardown(database.close)
    await fill(database, dialect, rows)
    for (const builder of [kysely, knex, drizzle]) {
      await t.test(
        `${builder.name} selects the rows that are permitted`,
        { timeout: 240_000 },
        async (t) => {
          const { select, close } = builder(dialect, database)
          t.teardown(close)
          const checked = async (filter) => {
            const ids = idsOf(await select(filter))
            if (ids.some((id) => id <= 2))
              throw new Error("The filter escaped the query's own conditions")
            return ids
          }
          await selectsWhatIsPermitted(t, { rows: rows.slice(2), select: checked, count: 30 })
        },
      )
    }
    if (dialect !== 'sqlite') return
    const filter = listsOf(x.tree(TEMPLATE, x.permitWhen("resource.owner != 'bob'"))).filter({})
    const columns = { 'resource.owner': { name: 'onwer', type: 'text' } }
    const query = kysely(dialect, database).db.selectFrom('docs').select('id')
    await t.rejects(
      query.where(toKysely(filter, { dialect, columns })).execute(),
      /no such column/,
      'a misspelt column is not taken for a string',
    )
  })
}
