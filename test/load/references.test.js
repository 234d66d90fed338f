import t from 'tap'
import { bothEvaluators } from '../support/evaluators.js'
import { faults, load, warningCodes } from '../support/files.js'
import * as x from '../support/xacml.js'

const GET = { method: 'GET', uri: '/a' }
const version = (number) =>
  x.policy({ id: 'p', version: number }, x.rule('Permit', x.obligation(number, 'Permit')))
const named = (texts) => Object.fromEntries(texts.map((text, place) => [`${place}.xml`, text]))

t.test('a reference takes the latest version that its patterns accept', async (t) => {
  const versions = ['1', '1.2', '1.2.3', '1.10', '2.0'].map(version)
  const cases = {
    '': '2.0',
    'Version="1.2"': '1.2',
    'Version="1.*"': '1.10',
    'Version="1.*.3"': '1.2.3',
    'Version="1.2.+"': '1.2.3',
    'Version="*"': '1',
    'LatestVersion="1.9"': '1.2.3',
    'LatestVersion="1.*"': '1.10',
    'EarliestVersion="1.*" LatestVersion="1.2"': '1.2',
  }
  for (const [patterns, expected] of Object.entries(cases)) {
    const engine = await load(
      named([x.policySet({}, x.refer('p', 'Policy', patterns)), ...versions]),
    )
    t.same(
      engine.decide(GET).obligations.map(({ id }) => id),
      [expected],
      patterns,
    )
    t.same(warningCodes(engine), Array(4).fill('unused-version'))
  }
  t.match(
    await faults(
      named([x.policySet({}, x.refer('p', 'Policy', 'EarliestVersion="2.1"')), ...versions]),
    ),
    [{ hint: /none of its versions/ }],
  )
})

t.test('a referenced policy is not a root', async (t) => {
  const engine = await load(
    named([
      x.policySet({}, x.target(x.match('resource.uri', '/a')), x.refer('\n p \n')),
      version('1'),
    ]),
  )
  t.same(
    [engine.decide(GET).decision, engine.decide({ ...GET, uri: '/b' }).decision],
    ['Permit', 'NotApplicable'],
  )
})

t.test('roots with one id all apply, but cannot be referenced', async (t) => {
  const twins = [version('1'), version('1')]
  const engine = await load(named(twins))
  t.same([engine.decide(GET).obligations.length, warningCodes(engine)], [2, ['duplicate-id']])
  t.match(await faults(named([...twins, x.policySet({}, x.refer('p'))])), [
    { code: 'ambiguous-reference', message: /0\.xml.*1\.xml/, line: 2 },
  ])
})

t.test('missing references and cycles are load errors', async (t) => {
  const set = (id, next) => x.policySet({ id }, x.refer(next, 'PolicySet'))
  t.match(await faults(named([set('a', 'b'), set('b', 'a')])), [
    { code: 'cycle', message: /"a" > "b" > "a"/, file: /1\.xml$/ },
  ])
  t.match(await faults(named([set('a', 'p'), version('1')])), [
    { code: 'missing-reference', hint: /<PolicyIdReference>/ },
  ])
  const broken = await faults(
    named([x.policySet({}, x.refer('p')), x.policy({ id: 'p' }, '<Rul/>')]),
  )
  t.same(
    broken.map(({ code }) => code),
    ['unknown-element'],
    'a faulty file is not also called missing',
  )
  const chain = [
    ...Array.from({ length: 400 }, (_, n) => set(`s${n}`, `s${n + 1}`)),
    x.policySet({ id: 's400' }),
  ]
  t.match((await faults(named(chain)))[0], { code: 'limit' })
})

t.test('a policy that is referenced twice at every level is evaluated once', async (t) => {
  let calls = 0
  const functions = {
    'urn:test:count': { parameters: [], returns: 'boolean', evaluate: () => ++calls > 0 },
  }
  const bottom = x.policySet(
    { id: 's0' },
    x.policy(
      {},
      x.rule('Permit', x.condition(x.apply('urn:test:count')), x.obligation('o', 'Permit')),
    ),
  )
  const ladder = Array.from({ length: 100 }, (_, n) =>
    x.policySet({ id: `s${n + 1}` }, x.refer(`s${n}`, 'PolicySet').repeat(2)),
  )
  for (const [, engine] of bothEvaluators(await load(named([bottom, ...ladder]), { functions }))) {
    t.same(
      engine.decide(GET).obligations.map(({ id }) => id),
      ['o'],
    )
  }
  t.equal(calls, 2)
})
