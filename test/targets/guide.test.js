import { and, eq } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { integer, pgTable, text } from 'drizzle-orm/pg-core'
import Fastify from 'fastify'
import Knex from 'knex'
import { Kysely, PostgresDialect } from 'kysely'
import { ObjectId } from 'mongodb'
import pg from 'pg'
import t from 'tap'
import gate from 'xacml-gate/fastify'
import { cli } from '../support/cli.js'
import { DATABASES } from '../support/databases.js'
import { folder } from '../support/files.js'
import { blockOf, runBlock } from '../support/guide.js'
import { listsOf } from '../support/lists.js'
import { startMongodb, withoutMongodb } from '../support/mongodb.js'

// Runs the code of docs/lists.md. That for Prisma is in prisma.test.js, which has the client.

t.setTimeout(240_000)

const policy = blockOf('Filter lists', 'xml')
const root = folder({ 'policies/docs.xml': policy })
const [org, subject] = ['acme', { id: 'ann' }]
const filter = listsOf(policy).filter({ subject, params: { org } })
const idsOf = (rows) => rows.map(({ id }) => id).sort()

t.test('the SQL targets', { timeout: 240_000, skip: DATABASES.postgres.skip }, async (t) => {
  const database = await DATABASES.postgres.open()
  const pool = new pg.Pool(database.connection)
  const knex = Knex({ client: 'pg', connection: database.connection })
  const app = Fastify()
  t.teardown(() => Promise.all([app.close(), pool.end(), knex.destroy()]).then(database.close))
  await pool.query(`
    CREATE TABLE docs (id integer, org text, owner_id text, readers text[]);
    INSERT INTO docs VALUES (1, 'acme', 'ann', '{}'), (2, 'acme', 'bob', '{ann}'), (3, 'acme', 'bob', NULL), (4, 'other', 'ann', '{}');
    CREATE TABLE readers AS SELECT id AS doc_id, unnest(readers) AS user_id FROM docs`)

  await app.register(gate, {
    policies: `${root}/policies`,
    subject: () => subject,
    coverage: 'off',
  })
  await runBlock('Filter lists', { app, pool }, 'app')
  t.same(idsOf((await app.inject('/orgs/acme/docs')).json()), [1, 2], 'toSql, behind the gate')

  const columns = await runBlock('SQL', {}, 'columns')
  const kysely = new Kysely({ dialect: new PostgresDialect({ pool }) })
  t.same(
    idsOf(await runBlock('Kysely', { db: kysely, org, filter, columns }, 'docs')),
    [1, 2],
    'Kysely',
  )
  t.same(idsOf(await runBlock('Knex', { knex, org, filter, columns }, 'docs')), [1, 2], 'Knex')
  const docs = pgTable('docs', { id: integer(), org: text(), ownerId: text('owner_id') })
  const readers = pgTable('readers', { docId: integer('doc_id'), userId: text('user_id') })
  const given = { db: drizzle(pool), and, eq, docs, readers, org, filter }
  t.same(idsOf(await runBlock('Drizzle', given, 'rows')), [1, 2], 'Drizzle')
})

t.test('MongoDB', { timeout: 240_000, skip: withoutMongodb }, async (t) => {
  const { collectionOf, close } = await startMongodb()
  t.teardown(close)
  const documents = [
    { id: 1, org, meta: { owner: 'ann' } },
    { id: 2, org, meta: { owner: 'bob' }, readers: ['ann'] },
    { id: 3, org, meta: { owner: 'bob' } },
    { id: 4, org: 'other', meta: { owner: 'ann' } },
  ]
  const given = { collection: await collectionOf(documents), ObjectId, org, filter }
  t.same(idsOf(await runBlock('MongoDB', given, 'docs')), [1, 2])
})

t.test('the command line', async (t) => {
  for (const step of blockOf('The filter', 'console')
    .split(/^\$ npx xacml-gate /m)
    .slice(1)) {
    const [command, ...printed] = step.split('\n')
    const args = command.split(' ').map((word) => word.replace(/^'|'$/g, ''))
    t.equal((await cli(root, args)).out, printed.join('\n'))
  }
})
