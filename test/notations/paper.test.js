import t from 'tap'
import { faults, load, warningCodes } from '../support/files.js'
import { LISTING_1 } from '../support/samples.js'

const request = (uri) => ({ method: 'GET', uri: '/users/1/photos', subject: { uri } })

t.test('Listing 1 loads as printed', async (t) => {
  const engine = await load(LISTING_1)
  t.match(engine.decide(request('/users/2')), { decision: 'Permit', rule: { line: 6 } })
  t.match(engine.decide(request('/users/3')), { decision: 'Deny', rule: { line: 11 } })
  t.equal(engine.decide({ ...request('/users/2'), method: 'PUT' }).decision, 'NotApplicable')
})

t.test('policy sets nest, and Deny overrides by default', async (t) => {
  const engine = await load(`<PolicySet><PolicySet CombAlg="permit-overrides">
    <Target><Subject designator="role" value="a"/><Environment designator="zone" value="eu"/></Target>
    <Policy><Rule Effect="Permit"/><Rule id="no" Effect="Deny"/></Policy>
  </PolicySet></PolicySet>`)
  const decide = (zone) =>
    engine.decide({
      method: 'GET',
      uri: '/',
      subject: { roles: ['b', 'a'] },
      environment: { zone },
    })
  t.same([decide('eu').rule.id, decide('us').decision], ['no', 'NotApplicable'])
})

t.test('what is unambiguous is forgiven', async (t) => {
  const sloppy = LISTING_1.replace('"GET"', '" get "')
    .replace('"/users/1/photos"', '" /users/%31/photos "')
    .replace('"Permit"', '"permit"')
    .replace('FirstApplicable', 'first-applicable')
    .replaceAll('"URI"', '"uri"')
  t.equal((await load(sloppy)).decide(request('/users/2')).decision, 'Permit')
})

t.test('the rest is refused or warned of', async (t) => {
  const cases = [
    [
      'CombAlg="FirstApplicable"',
      'CombAlg="FirstAplicable"',
      { code: 'invalid-value', hint: /"FirstApplicable"/, line: 1, column: 9 },
    ],
    ['<Subject designator', '<Subjcet designator', { code: 'unknown-element', line: 8 }],
    ['<Rule Effect="Deny"/>', '<Rule/>', { code: 'missing-attribute', line: 11 }],
    [
      '<Rule Effect="Deny"/>',
      '<Rule Effect="Permit" when="false"/>',
      { code: 'unknown-attribute' },
    ],
    ['<Rule Effect="Deny"/>', '<Target/>', { code: 'duplicate-element' }],
    ['"GET"', '"GET PUT"', { code: 'unknown-method', line: 4 }],
    ['/users/1/photos', 'users?x', { code: 'invalid-path', line: 3 }],
  ]
  for (const [from, to, expected] of cases)
    t.match(await faults(LISTING_1.replace(from, to)), [expected], to)
  t.same(warningCodes(await load(LISTING_1.replace('/1/', '/{id}/'))), ['literal-pattern'])
})
