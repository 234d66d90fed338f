import { exec } from 'node:child_process'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import t from 'tap'
import { toPrisma } from 'xacml-gate/prisma'
import { DATABASES, fill } from '../support/databases.js'
import { blockOf, runBlock } from '../support/guide.js'
import { listRows, TYPES } from '../support/list-rows.js'
import { filterFor, listsOf, selectsWhatIsPermitted, TEMPLATE } from '../support/lists.js'
import * as x from '../support/xacml.js'

t.setTimeout(600_000)

const HOME = fileURLToPath(new URL('prisma/', import.meta.url))

/** Generating a client needs no engine. Naming a stand-in keeps the command from fetching one. */
async function generate() {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(?:npm_(?:config_local_prefix|package_)|NODE_OPTIONS)/.test(name),
  )
  const env = {
    ...Object.fromEntries(inherited),
    CHECKPOINT_DISABLE: '1',
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  }
  const run = (command) => promisify(exec)(command, { cwd: HOME, env })
  if (!existsSync(`${HOME}node_modules/prisma`))
    await run('npm ci --ignore-scripts --no-audit --no-fund --prefer-offline')
  await run('node node_modules/prisma/build/index.js generate --schema schema.prisma --no-hints')
  return createRequire(HOME)
}

const related = (relation, name, type, more) => ({ name, type, from: { relation }, ...more })
const columns = {
  ...Object.fromEntries(
    Object.entries(TYPES).map(([key, type]) => [key, { name: key.split('.')[1], type }]),
  ),
  'resource.quota': { name: 'quota', type: 'bigint' },
  'resource.title': { name: 'heading.title', type: 'text' },
  'resource.editors': related('editors', 'who', 'text[]', { required: true }),
  'resource.shares.who': related('shares', 'who', 'text[]'),
  'resource.shares.rank': related('shares', 'rank', 'integer[]'),
}
const dialect = 'postgres'
const without = [
  'textOrder',
  'subset',
  'members',
  'twoBags',
  'size',
  'twoColumns',
  'casts',
  'arithmetic',
]

t.test(
  'a where selects the rows that are permitted',
  { timeout: 600_000, skip: DATABASES.postgres.skip },
  async (t) => {
    const [require, database] = await Promise.all([generate(), DATABASES.postgres.open()])
    const { PrismaClient } = require('@prisma/client')
    const { PrismaPg } = require('@prisma/adapter-pg')
    const prisma = new PrismaClient({ adapter: new PrismaPg(database.connection) })
    t.teardown(() => prisma.$disconnect().then(database.close))
    const rows = listRows({ nullsInLists: false })
    await fill(database, dialect, rows)
    await database.query(`
    CREATE TABLE headings AS SELECT id, title FROM docs WHERE title IS NOT NULL OR id % 2 = 0;
    ALTER TABLE docs ADD tag_list text[];
    UPDATE docs SET tag_list = ARRAY(SELECT jsonb_array_elements_text(tags));
    UPDATE docs SET readers = NULL WHERE readers = '{}' AND id % 2 = 0`)
    let turn = 0
    const select = async (filter) => {
      const own = toPrisma(filter, { dialect, columns })
      const where = [own, { AND: [own, { id: { gt: 0 } }] }, { ...own, id: { gt: 0 } }][turn++ % 3]
      return (await prisma.doc.findMany({ where, select: { id: true } })).map(({ id }) => id)
    }
    await selectsWhatIsPermitted(t, { rows, select, count: 70, without })

    const headed = {
      ...columns,
      'resource.head': { name: 'heading.id', type: 'integer', required: true },
    }
    const hasHeading = ({ id, title }) => title !== null || id % 2 === 0
    for (const wanted of [true, false]) {
      const where = toPrisma(filterFor(`${wanted ? '' : 'not '}has(resource.head)`), {
        dialect,
        columns: headed,
      })
      const count = rows.filter((row) => hasHeading(row) === wanted).length
      t.equal(
        await prisma.doc.count({ where }),
        count,
        'a required field of a related record that may not be there',
      )
    }

    const subject = { id: 'alice' }
    const given = {
      prisma,
      org: 'acme',
      filter: listsOf(blockOf('Filter lists', 'xml')).filter({ subject }),
    }
    const shared = rows.filter(
      ({ org, owner, readers }) => org === 'acme' && [owner, ...readers].includes('alice'),
    )
    const listed = await runBlock('Prisma', given, 'docs')
    t.same(
      new Set(listed.map(({ id }) => id)),
      new Set(shared.map(({ id }) => id)),
      "the guide's example",
    )

    const grants = Array.from({ length: 10_000 }, (_, n) => ({
      uri: `/orgs/acme/docs/${n * 1000 + 1}`,
      subject: 'bob',
    }))
    const filter = listsOf(x.trees(), { grants }).filter({
      subject: { id: 'bob' },
      params: { org: 'acme' },
    })
    t.same(await select(filter), [1], 'and takes 10,000 grants')
  },
)

t.test('what a where cannot say is refused by name', (t) => {
  const refuses = (when, message, options) => {
    const filter = listsOf(x.tree(TEMPLATE, x.permitWhen(when))).filter({
      subject: { id: 'a', role: ['a'] },
    })
    const refusal = { code: 'XACML_GATE_FILTER_UNSUPPORTED', message, rule: { id: 'permit-1' } }
    t.throws(() => toPrisma(filter, { dialect, columns, ...options }), refusal)
  }
  refuses('resource.owner == subject.id', /cannot tell "a" from "A" in resource.owner/, {
    dialect: 'mysql',
  })
  refuses("startsWith(resource.owner, 'a')", /cannot apply startsWith/, { dialect: 'sqlite' })
  refuses("resource.owner < 'b'", /cannot order the texts of resource.owner/)
  refuses('subset(resource.tags, subject.role)', /cannot test the members of resource.tags/)
  refuses('resource.owner == resource.title', /cannot compare resource.owner with resource.title/)
  t.end()
})
