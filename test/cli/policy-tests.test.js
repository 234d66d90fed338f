import t from 'tap'
import { cli, ROOT } from '../support/cli.js'
import { folder } from '../support/files.js'
import { USERS_TREE } from '../support/samples.js'
import { permitWhen, tree } from '../support/xacml.js'

const run = (suite, flags = [], policy = USERS_TREE) =>
  cli(folder({ 'p.xml': policy, 'sub/p.test.yaml': suite }), ['test', '.', ...flags])
const PASSING = 'tests:\n  - { request: GET /users, subject: { role: admin }, expect: Permit }\n'

t.test("the example's policies pass their tests, every rule deciding one", async (t) => {
  t.match(await cli(ROOT, ['test', 'policies', '--min-coverage', '100']), { code: 0 })
})

t.test('a file of version 1 with every key', async (t) => {
  const suite = `version: 1
subjects:
  ann: &ann { id: 9007199254740993, team: a }
  bob: { <<: *ann, team: b }
tests:
  - name: everything
    request: GET /
    subject: ann
    resource: { team: a }
    action: { urgent: true }
    environment: { time: '10:00:00Z' }
    categories: { 'urn:example:tenant': { plan: pro } }
    expect: permit
    rule: all
    obligations: [log]
  - { request: GET /, subject: bob, resource: { team: a }, expect: NotApplicable, obligations: [] }`
  const when =
    "subject.id == '9007199254740993' and subject.team == resource.team and action.urgent and environment.time > '09:00'"
  const policy = tree(
    '/',
    permitWhen(when).replace('/>', ' id="all"><Obligation id="log"/></Permit>'),
  )
  t.match(await run(Buffer.from(`\uFEFF${suite.replaceAll('\n', '\r')}`, 'utf16le'), [], policy), {
    code: 0,
    out: /2 passed, 0 failed/,
  })
})

t.test('a failure is explained', async (t) => {
  const suite = `${PASSING}  - { name: '# SKIP', request: GET /users/1, subject: { id: 2 }, expect: Permit }
  - { request: GET /users/1, subject: { id: 1 }, expect: Permit, rule: admins }
  - { request: GET /users/1, subject: { id: 1 }, expect: Permit, obligations: [log] }
  - { request: GET /users/1, subject: { id: 1 }, expect: refused }`
  t.match(await run(suite), {
    code: 1,
    out: /^FAIL sub\/p\.test\.yaml:3:5: # SKIP: expected Permit, got NotApplicable\n.*subject\.id is "2".*rule admins to decide, not self.*obligations \[log\], got \[\].*1 passed, 4 failed\n$/s,
  })
  t.match(
    (await run(suite, ['--tap'])).out,
    /^TAP version 14\n1\.\.5\nok 1 - GET \/users by a subject\nnot ok 2 - \\# SKIP\n {2}---\n/,
  )
  t.match((await run(suite, ['--json'])).json, {
    ok: false,
    tests: [{ ok: true }, { ok: false, line: 3, explanation: { decision: 'NotApplicable' } }],
  })
})

t.test('rules that decide no test are listed, and can fail the run', async (t) => {
  t.match(await run(PASSING, ['--min-coverage', '33']), {
    code: 0,
    out: /1 of 3 rules .*33\.3%.*untested: self at p\.xml:7/s,
  })
  t.match(await run(PASSING, ['--min-coverage', '34', '--tap']), {
    code: 1,
    out: /not ok 2 - coverage of at least 34%/,
  })
})

t.test('a faulty or empty suite is an error, in its place', async (t) => {
  const cases = [
    [
      PASSING.replace('subject', 'subjcet'),
      { code: 'unknown-key', line: 2, column: 28, hint: /"subject"/ },
    ],
    [PASSING.replace('{ role: admin }', 'admin'), { code: 'unknown-subject' }],
    [PASSING.replace('{ role: admin }', 'null'), { code: 'invalid-value' }],
    [PASSING.replace('Permit', 'Allow'), { code: 'invalid-value', hint: /refused/ }],
    [PASSING.replace('GET /users', 'GET users'), { code: 'invalid-value' }],
    [PASSING.replace(', expect: Permit', ''), { code: 'missing-key' }],
    [`version: 2\n${PASSING}`, { code: 'invalid-value', line: 1 }],
    [`${PASSING}tests: []`, { code: 'malformed-yaml', line: 3 }],
    ['tests: []', { code: 'empty-suite' }],
    ['', { code: 'empty-suite' }],
  ]
  for (const [suite, expected] of cases) {
    const { code, json } = await run(suite, ['--json'])
    t.match({ code, errors: json.errors }, { code: 1, errors: [expected] }, suite)
  }
  t.match(await cli(folder(USERS_TREE), ['test', '.']), { code: 1, err: /no \*\.test\.yaml files/ })
})
