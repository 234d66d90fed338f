import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { decideWith } from '#lib/attributes/decide'
import { compile } from '#lib/compile/compile'
import { permitsEverySpelling, Respeller } from '#lib/enforce/respell'
import { evaluate } from '#lib/reference/evaluate'
import { UTC } from '#lib/standard/types/zone'
import {
  accessRequest,
  modelOf,
  runs,
  several,
  treeFile,
  xacmlPolicies,
} from '../support/arbitraries.js'
import * as x from '../support/xacml.js'

// Policies whose exact paths are all in lower case, with no trailing slash.
const files = fc
  .array(fc.oneof(xacmlPolicies().file, treeFile), { minLength: 1, maxLength: 2 })
  .map((texts) => texts.map((text) => text.replace(/>\/(A|a\/)</g, '>/a<')))
const requests = several(
  accessRequest.filter(({ uri }) => uri !== '/A' && uri !== '/a/'),
  20,
)

function check(t, holds) {
  let permits = 0
  const property = fc.property(files, requests, (texts, all) => {
    const root = modelOf(texts)
    const respelt = new Respeller(true).respell(root)
    const [first, second] = [compile(root, UTC), compile(respelt, UTC)]
    const passes = (request) => {
      const other = decideWith(second, request, UTC)
      assert.deepEqual(
        other,
        decideWith((context) => evaluate(respelt, context), request, UTC),
      )
      return decideWith(first, request, UTC).decision === 'Permit' && permitsEverySpelling(other)
    }
    for (const request of all)
      permits += holds(request, decideWith(first, request, UTC), passes, texts)
  })
  fc.assert(property, runs(300))
  t.ok(permits > 300, 'many requests were permitted')
  t.end()
}

t.test('the spelling that the policies use keeps its decision', (t) =>
  check(t, (request, { decision }, passes) => {
    // Two values that differ in case alone may be taken for one, and then refused.
    if (JSON.stringify(request.subject ?? '').includes('X')) return false
    assert.equal(passes(request), decision === 'Permit')
    return decision === 'Permit'
  }),
)

t.test('another spelling is never let through where that one meets a Deny', (t) =>
  check(t, (request, { decision, rule }, passes, texts) => {
    // An Indeterminate Permit ends first-applicable for its own spelling alone (docs/security.md),
    // and deny-unless-permit turns that into a Deny.
    const uses = (name) => texts.some((text) => text.includes(name))
    if (uses('deny-unless-permit') && uses('-applicable')) return false
    const spellings = [
      request.uri.toUpperCase(),
      ...(request.uri === '/' ? [] : [`${request.uri}/`]),
    ]
    const through = spellings.some((uri) => passes({ ...request, uri }))
    assert.ok(!(through && decision === 'Deny'), `${request.uri} is denied by ${rule?.id}`)
    return through
  }),
)

t.test('nor where a legacy policy set takes an Indeterminate Permit for a Deny', async (t) => {
  const needsTeam = x.match('subject.team', 'a').replace('Present="false"', 'Present="true"')
  const legacy = x
    .policySet(
      'deny-overrides',
      x.policy({}, x.rule('Permit', x.target(x.match('resource.uri', '/a'), needsTeam))),
    )
    .replace('3.0:policy-combining', '1.0:policy-combining')
  const root = modelOf([legacy, x.tree('/**', '<Permit/>')])
  const [own, respelt] = [root, new Respeller(true).respell(root)].map((it) => compile(it, UTC))
  const decide = (run, uri, subject) => decideWith(run, { method: 'GET', uri, subject }, UTC)
  t.equal(decide(own, '/a', {}).decision, 'Deny')
  for (const uri of ['/A', '/a/']) {
    t.equal(decide(respelt, uri, {}).decision, 'Deny', uri)
    t.ok(permitsEverySpelling(decide(respelt, uri, { team: 'a' })), `${uri} with the attribute`)
  }
  t.ok(permitsEverySpelling(decide(respelt, '/b', {})), 'another path')
})

t.test('nor where its own target is Indeterminate, under permit-unless-deny', async (t) => {
  const needsTeam = x.match('subject.team', 'a').replace('Present="false"', 'Present="true"')
  const either = x.target(x.anyOf(needsTeam, x.match('resource.uri', '/a')))
  const root = modelOf(x.policySet('permit-unless-deny', x.policy({}, either, x.rule('Deny'))))
  const respelt = compile(new Respeller(true).respell(root), UTC)
  const decide = (uri) => decideWith(respelt, { method: 'GET', uri }, UTC).decision
  t.same(['/a', '/A', '/a/', '/b'].map(decide), ['Deny', 'Deny', 'Deny', 'Permit'])
})
