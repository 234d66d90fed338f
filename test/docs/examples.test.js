import { existsSync } from 'node:fs'
import t from 'tap'
import { ROOT } from '../support/cli.js'
import { GUIDES, PAGES, readPage } from '../support/docs.js'
import { load } from '../support/files.js'
import { withoutPostgres } from '../support/postgres.js'
import gate from './fragments/gate.js'
import handlers from './fragments/handlers.js'
import peers from './fragments/peers.js'
import store, { stopDatabase } from './fragments/store.js'
import tools from './fragments/tools.js'
import { used } from './harness.js'

/** The pages whose blocks another test runs, with their number, so that a new block is not overlooked. */
const ELSEWHERE = {
  'README.md': [1, 'test/package/examples.test.js'],
  'examples/documents/README.md': [1, 'test/examples/start.test.js'],
  'docs/nestjs.md': [5, 'test/express/nestjs.test.js'],
  'docs/recipes/context.md': [7, 'test/examples/recipes.test.js'],
  'docs/recipes/roles.md': [7, 'test/examples/recipes.test.js'],
  'docs/recipes/tokens.md': [10, 'test/examples/recipes.test.js'],
  'docs/lists.md': [9, 'test/targets/guide.test.js'],
  'docs/xpath.md': [5, 'test/xpath/docs.test.js'],
  'docs/multiple-decisions.md': [2, 'test/xpath/docs.test.js'],
  'docs/from-balana.md': [1, 'test/xpath/docs.test.js'],
}

const blocks = PAGES.flatMap((page) => readPage(page).blocks)

const isFollowed = ({ page, language, file }) =>
  GUIDES.includes(page) && (file !== undefined || language === 'console')

t.setTimeout(240_000)
t.teardown(stopDatabase)

const fragments = { ...gate, ...handlers, ...peers, ...store, ...tools }
for (const [section, test] of Object.entries(fragments)) {
  const skip = section in store && withoutPostgres
  await t.test(section, { timeout: 120_000, skip }, (t) => test(t, section))
}

await t.test('every other policy loads without a warning', async (t) => {
  for (const { place, body, ...block } of blocks) {
    if (block.language !== 'xml' || isFollowed(block) || block.page in ELSEWHERE) continue
    const engine = await load(body).catch((error) => ({ status: { warnings: [error.message] } }))
    t.same(engine.status.warnings, [], place)
    used.add(place)
  }
})

t.test('every block is run by some test', { skip: withoutPostgres }, async (t) => {
  const left = blocks.filter((block) => !used.has(block.place) && !isFollowed(block))
  for (const page of PAGES) {
    const places = left.filter((block) => block.page === page).map(({ place }) => place)
    const [count = 0, test] = ELSEWHERE[page] ?? []
    t.equal(places.length, count, page, { places })
    if (test !== undefined) t.ok(existsSync(ROOT + test), test)
  }
})
