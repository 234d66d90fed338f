import { load } from '../test/support/files.js'
import * as x from '../test/support/xacml.js'
import { copyOf, ours, race, randomIntegers } from './support/measure.js'
import { casesFor, flatXacml, rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n)).join('\n')

function cases(count, make) {
  const random = randomIntegers()
  return Array.from({ length: 8192 }, (_, at) => {
    const expected = at % 2 === 0
    const [uri, subject] = make(random(count), expected, random)
    return {
      expected,
      input: { method: 'GET', uri: copyOf(uri), subject: JSON.parse(JSON.stringify(subject)) },
    }
  })
}

const route = (n) => `<Resource path="/api/kind${n}">
  <Method name="*"><Permit when="'admin${n}' in subject.role" inherit="true"/></Method>
  <Resource path="/{owner}/items/{id}"><Method name="GET PUT">
    <Permit when="subject.id == params.owner"/>
    <Deny when="has(subject.suspended) and subject.suspended"/>
  </Method></Resource></Resource>`

const onUri = (by, pattern) => (count) =>
  x.policy(
    {},
    times(count, (n) =>
      x.rule(
        'Permit',
        x.target(x.match('resource.uri', pattern(n), { by }), x.match('subject.role', `team${n}`)),
      ),
    ),
  )
const byTeam = (uri) => (count) =>
  cases(count, (n, permitted) => [uri(n), { role: `team${permitted ? n : n + 1}` }])
const bySubject = (count) =>
  cases(count, (n, permitted) => ['/report', { id: `user${permitted ? n : n + count}` }])

const WORKLOADS = [
  {
    title: 'Templated routes with roles, ownership and inheritance',
    small: 10,
    policy: (count) => x.trees(times(count, route)),
    cases: (count) =>
      cases(count, (n, permitted, random) => {
        const asAdmin = permitted && random(2) === 0
        return [
          `/api/kind${n}/u7/items/${random(999)}`,
          {
            id: permitted && !asAdmin ? 'u7' : 'u8',
            role: ['staff', asAdmin ? `admin${n}` : 'guest'],
          },
        ]
      }),
  },
  {
    title: 'Subjects on one resource, in targets',
    small: 100,
    policy: (count) =>
      x.policy(
        {},
        x.target(x.match('resource.uri', '/report')),
        times(count, (n) => x.rule('Permit', x.target(x.match('subject.id', `user${n}`)))),
      ),
    cases: bySubject,
  },
  {
    title: 'Subjects on one resource, in `when`',
    small: 100,
    policy: (count) =>
      x.tree(
        '/report',
        times(count, (n) => x.permitWhen(`subject.id == 'user${n}'`)),
      ),
    cases: bySubject,
  },
  {
    title: 'Prefixes',
    small: 100,
    policy: onUri('string-starts-with', (n) => `/files/${n}/`),
    cases: byTeam((n) => `/files/${n}/a/b.txt`),
  },
  {
    title: 'Anchored patterns',
    small: 10,
    policy: onUri('string-regexp-match', (n) => `^/orgs/[0-9]+/kind${n}/[a-z]+$`),
    cases: byTeam((n) => `/orgs/42/kind${n}/abc`),
  },
  {
    title: 'URIs made afresh for each call',
    small: 40,
    policy: (count) => flatXacml(rulesOf(count)),
    cases: (count) =>
      casesFor(rulesOf(count)).map(({ input, expected }) => ({
        expected,
        input: { ...input, owner: input.uri.split('/')[2] },
      })),
    request: ({ method, owner, subject }) => ({ method, uri: `/users/${owner}/photos`, subject }),
  },
]

heading('Other workloads')
const results = []
for (const { title, small, policy, cases, request } of WORKLOADS) {
  progress(title)
  const contenders = []
  for (const count of [small, small * 100]) {
    const engine = await load(policy(count))
    const afresh = request && {
      permits: (input) => engine.decide(request(input)).decision === 'Permit',
    }
    contenders.push({ ...ours(engine, cases(count), title), ...afresh })
  }
  results.push([title, small, ...race(contenders)])
}
table(
  ['Workload', 'Few', 'Time', 'Many', 'Time'],
  results.map(([title, small, few, many]) => [
    title,
    number(small),
    duration(few),
    number(small * 100),
    duration(many),
  ]),
)
for (const [title, , few, many] of results)
  target(`${title}, 100 times the rules`, many / few, { atMost: 3 })
