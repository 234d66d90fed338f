import { execFileSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { relative } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { loadPolicies } from 'xacml-gate'
import { faults, folder, load, warningCodes } from '../support/files.js'
import { PERMIT_ALL, tree } from '../support/xacml.js'

const GET = { method: 'GET', uri: '/' }
const marked = tree('/', '<Permit><Advice id="a"/></Permit>')

t.test(
  'a folder is read recursively, in a fixed order, without hidden files and backups',
  async (t) => {
    const passedOver = [
      '.hidden.xml',
      '.git/a.xml',
      'a.xml~',
      '#a.xml#',
      '~$a.xml',
      'a.xml.bak',
      'a.xml.swp',
      'notes.txt',
    ]
    const read = ['B.XML', 'a.xml', 'c.xml/d.Xml', 'e/f/g.xml']
    const root = folder(
      Object.fromEntries([
        ...passedOver.map((name) => [name, '<']),
        ...read.toReversed().map((name) => [name, marked]),
      ]),
    )
    t.same(
      (await loadPolicies(root)).snapshot.files.map((name) => relative(root, name)),
      read,
    )
  },
)

t.test('a file, a URL and a list will do, and each file loads once', async (t) => {
  const [first, second] = [folder(marked), folder({ 'rules.txt': marked })]
  symlinkSync('policy.xml', `${first}/link.xml`)
  symlinkSync('.', `${first}/loop`)
  const engine = await loadPolicies([
    pathToFileURL(first),
    `${first}/policy.xml`,
    `${second}/rules.txt`,
  ])
  t.equal(engine.decide(GET).advice.length, 2)
})

t.test('an empty folder permits nothing, under any algorithm', async (t) => {
  for (const combine of ['deny-overrides', 'permit-unless-deny']) {
    const engine = await load({}, { combine })
    t.same([engine.decide(GET).decision, warningCodes(engine)], ['NotApplicable', ['no-policies']])
  }
})

t.test('one bad file fails the whole load, and all are listed', async (t) => {
  const found = await faults({ 'a.xml': '<', 'b.xml': PERMIT_ALL, 'c.xml': '<Oops/>' })
  t.same(
    found.map(({ file }) => file.slice(-5)),
    ['a.xml', 'c.xml'],
  )
})

t.test('what cannot be read is an error', async (t) => {
  const root = folder(PERMIT_ALL)
  symlinkSync('gone', `${root}/deny.xml`)
  execFileSync('mkfifo', [`${root}/pipe.xml`])
  await t.rejects(loadPolicies(root), {
    diagnostics: [{ code: 'not-found', file: /deny\.xml$/ }, { code: 'unreadable' }],
  })
  for (const policies of [undefined, '', [], [1]])
    await t.rejects(loadPolicies(policies), TypeError)
})
