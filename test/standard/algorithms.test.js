import t from 'tap'
import { bothEvaluators } from '../support/evaluators.js'
import { load } from '../support/files.js'
import * as x from '../support/xacml.js'

const unreadable = x.target(x.match('subject.absent', 'a', { required: true }))
const elsewhere = x.target(x.match('resource.uri', '/orders'))

/** Capitals are decisions, and small letters the Indeterminate of that effect. */
const RULES = {
  P: () => x.rule('Permit'),
  D: () => x.rule('Deny'),
  N: () => x.rule('Permit', elsewhere),
  p: () => x.rule('Permit', unreadable),
  d: () => x.rule('Deny', unreadable),
}
const LETTERS = {
  Permit: 'P',
  Deny: 'D',
  NotApplicable: 'N',
  'Indeterminate{P}': 'p',
  'Indeterminate{D}': 'd',
  'Indeterminate{DP}': '?',
}
const CHILDREN = ['', 'N', 'PD', 'DP', 'Pd', 'pD', 'Np', 'Nd', 'pd', 'pP', 'dD']

// From the pseudo-code of the standard's appendix C.
const EXPECTED = [
  ['rules policies', 'deny-overrides ordered-deny-overrides', 'NNDD?Dpd?PD'],
  ['rules policies', 'permit-overrides ordered-permit-overrides', 'NNPPP?pd?PD'],
  ['rules policies', 'first-applicable', 'NNPDP??????'],
  ['rules policies', 'deny-unless-permit', 'DDPPPDDDDPD'],
  ['rules policies', 'permit-unless-deny', 'PPDDPDPPPPD'],
  ['rules', 'legacy-deny-overrides legacy-ordered-deny-overrides', 'NNDD?Dp??PD'],
  ['rules', 'legacy-permit-overrides legacy-ordered-permit-overrides', 'NNPPP??d?PD'],
  ['policies', 'legacy-deny-overrides legacy-ordered-deny-overrides', 'NNDDDDDDDDD'],
  ['policies', 'legacy-permit-overrides legacy-ordered-permit-overrides', 'NNPPPD???PD'],
  ['policies', 'only-one-applicable', 'NN?????????'],
]

const GET = { method: 'GET', uri: '/other' }

for (const [levels, names, expected] of EXPECTED) {
  for (const level of levels.split(' ')) {
    for (const name of names.split(' ')) {
      t.test(`${name} of ${level}`, async (t) => {
        let actual = ''
        for (const letters of CHILDREN) {
          const rules = [...letters].map((letter) => RULES[letter]())
          const files =
            level === 'rules'
              ? x.policy(name, ...rules)
              : x.policySet(name, ...rules.map((it) => x.policy({}, it)))
          const verdicts = bothEvaluators(await load(files)).map(
            ([, engine]) => LETTERS[engine.decide(GET).verdict],
          )
          actual += [...new Set(verdicts)].join('/')
        }
        t.equal(actual, expected)
      })
    }
  }
}

async function expectBoth(t, files, expected) {
  for (const [kind, engine] of bothEvaluators(await load(files)))
    t.match(engine.decide(GET), expected, kind)
}

const MISSING = {
  decision: 'Indeterminate',
  status: { code: /missing-attribute$/, missing: { id: 'absent' } },
}

t.test('an obligation that reads a missing attribute makes its rule Indeterminate', (t) =>
  expectBoth(
    t,
    x.policy(
      {},
      x.rule('Permit', x.obligation('o', 'Permit', x.attr('subject.absent', { required: true }))),
    ),
    MISSING,
  ),
)

t.test('permit-overrides keeps the status of a Deny that cannot be evaluated', (t) =>
  expectBoth(t, x.policy('permit-overrides', RULES.N(), RULES.d()), MISSING),
)

t.test('deny-unless-permit says nothing outside its target', (t) =>
  expectBoth(t, x.policy('deny-unless-permit', elsewhere, RULES.P()), {
    decision: 'NotApplicable',
  }),
)

t.test('only-one-applicable goes by targets', (t) =>
  expectBoth(
    t,
    x.policySet('only-one-applicable', x.policy({}, elsewhere, RULES.D()), x.policy({}, RULES.P())),
    { decision: 'Permit' },
  ),
)

t.test('obligations come from every level that agrees with the decision', async (t) => {
  const permit = (id) => x.rule('Permit', x.obligation(id, 'Permit'))
  const files = x.policySet(
    'permit-overrides',
    x.policy({}, permit('overridden'), x.rule('Deny', x.obligation('lost', 'Deny'))),
    x.policy({}, permit('first'), permit('second'), x.advice('hint', 'Permit')),
    x.policy({}, permit('unreached')),
    x.obligation('outer', 'Permit'),
  )
  for (const [, engine] of bothEvaluators(await load(files))) {
    const { obligations, advice } = engine.decide(GET)
    t.same(
      [...obligations, ...advice].map(({ id }) => id),
      ['first', 'second', 'outer', 'hint'],
    )
  }
})
