import t from 'tap'
import { CallContext } from '#lib/attributes/call'
import { groupNodes } from '#lib/optimize/group'
import { normalize } from '#lib/optimize/normalize'
import { optimize } from '#lib/optimize/optimize'
import { Rewriting } from '#lib/optimize/rewriting'
import { splitTargets } from '#lib/optimize/split'
import { writeXacml } from '#lib/optimize/write'
import { costOf } from '#lib/reference/cost'
import { UTC } from '#lib/standard/types/zone'
import { modelOf } from '../support/arbitraries.js'
import { load } from '../support/files.js'
import { essence } from '../support/responses.js'
import * as x from '../support/xacml.js'

const subject = (id) => `<Subject designator="URI" value="/users/${id}"/>`
const photos = (id) => `<Resource designator="URI" value="/users/${id}/photos"/>`
const method = (name) => `<Action designator="HTTP-method" value="${name}"/>`
const rule = (effect, ...matches) =>
  `<Rule Effect="${effect}"><Target>${matches.join('')}</Target></Rule>`
const policy = (target, ...rules) => `<Policy><Target>${target}</Target>${rules.join('')}</Policy>`

function cost(root, user, owner) {
  const request = {
    method: 'GET',
    uri: `/users/${owner}/photos`,
    subject: { uri: `/users/${user}` },
  }
  return costOf(root, new CallContext(request, request.uri, UTC))
}

const worst = (root) =>
  Math.max(...[1, 2, 3].flatMap((user) => [1, 2, 3].map((owner) => cost(root, user, owner))))

t.test('Figure 1: four comparisons against three', (t) => {
  const a = modelOf(policy('', ...[1, 2].map((id) => rule('Permit', subject(id), photos(id)))))
  const b = modelOf(
    `<PolicySet>${[1, 2].map((id) => policy(subject(id), rule('Permit', photos(id)))).join('')}</PolicySet>`,
  )
  t.same([cost(a, 2, 3), cost(b, 2, 3)], [4, 3])
  t.same([worst(a), worst(splitTargets(a))], [4, 3])
  t.end()
})

t.test('Figure 2: a shared target is tested once', (t) => {
  const root = modelOf(
    `<PolicySet>${[1, 2].map((id) => policy(photos(1), rule('Permit', subject(id)))).join('')}</PolicySet>`,
  )
  t.same([cost(root, 2, 1), cost(groupNodes(root), 2, 1)], [4, 3])
  t.end()
})

t.test('Figure 3: the overriding rule goes first, and ends the evaluation', (t) => {
  const root = modelOf(policy('', rule('Permit', photos(1)), rule('Deny', subject(2))))
  t.same([cost(root, 2, 1), cost(normalize(root), 2, 1)], [2, 1])
  t.end()
})

t.test('Figure 4: a policy set for each URI, a policy for each method', (t) => {
  const rules = ['GET', 'PUT'].flatMap((name) =>
    [1, 2].map((id) => rule('Permit', subject(id), method(name), photos(id))),
  )
  const outline = (node) => [
    node.kind,
    ...node.target.flat(2).map(({ literal }) => literal.value),
    ...(node.children ?? []).map(outline),
  ]
  const { root, leftAlone } = optimize(modelOf(policy('', ...rules)))
  const set = (id) => [
    'PolicySet',
    `/users/${id}/photos`,
    ...['GET', 'PUT'].map((name) => ['Policy', name, ['Rule', `/users/${id}`]]),
  ]
  t.same(outline(root), ['PolicySet', set(1), set(2)])
  t.same(
    [root.algorithm.name, root.children[0].algorithm.name, leftAlone],
    ['first-applicable', 'first-applicable', []],
  )
  t.end()
})

t.test('normalizing says what it leaves alone', (t) => {
  const cases = [
    [x.rule('Permit', x.target(x.match('subject.id', 'a', { required: true }))), /Indeterminate/],
    [x.rule('Permit', x.obligation('log', 'Permit')), /obligations/],
  ]
  for (const [awkward, reason] of cases) {
    const rewriting = new Rewriting()
    const [result] = normalize(modelOf(x.policy({}, awkward, x.rule('Permit'))), rewriting).children
    t.equal(result.algorithm.name, 'deny-overrides')
    t.match(rewriting.leftAlone, [{ step: 'normalize', reason, origin: { line: 1 } }])
  }
  t.end()
})

t.test(
  'has() still sees an attribute that another engine is sent with its data type',
  async (t) => {
    const written = writeXacml(
      modelOf(x.tree('/a', '<Permit/><Deny when="has(subject.banned) and subject.banned"/>')),
    )
    const request = x.request({
      'resource.uri': '/a',
      'action.method': 'GET',
      'subject.banned': { text: 'true', type: 'boolean' },
    })
    t.equal(essence((await load(written.xml)).evaluateXml(request)).decision, 'Deny')
    t.same([written.typed.get('subject.banned'), written.extensions], [['boolean'], []])
  },
)
