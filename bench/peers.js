import { createMongoAbility, subject as typed } from '@casl/ability'
import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs'
import { newEnforcer, newModelFromString, StringAdapter } from 'casbin'
import { load } from '../test/support/files.js'
import { chart } from './support/chart.js'
import { ours, race } from './support/measure.js'
import { CASBIN_MODEL, casbinPolicy, casesFor, flatXacml, rulesOf } from './support/photos.js'
import { duration, heading, number, progress, table, target } from './support/report.js'

const SIZES = [40, 440, 4440, 100_000]

/** Each peer gets its arguments ready made, and strings of its own. */
const prepared = (rules, convert) =>
  casesFor(rules).map(({ input, expected }) => ({ input: convert(input), expected }))

function floor(rules) {
  const byUri = new Map()
  for (const { uri, method, user } of JSON.parse(JSON.stringify(rules)))
    byUri.set(uri, (byUri.get(uri) ?? new Map()).set(method, user))
  return {
    name: 'Two Map look-ups',
    cases: casesFor(rules),
    permits: ({ uri, method, subject }) => byUri.get(uri)?.get(method) === subject.uri,
  }
}

/** The URI is the subject type, which CASL indexes: its best case. */
function casl(rules) {
  const ability = createMongoAbility(
    rules.map(({ uri, method, user }) => ({ action: method, subject: uri, conditions: { user } })),
  )
  const cases = prepared(rules, ({ uri, method, subject }) => ({
    method,
    object: typed(uri, { user: subject.uri }),
  }))
  return { name: 'CASL', cases, permits: ({ method, object }) => ability.can(method, object) }
}

async function casbin(rules) {
  const enforcer = await newEnforcer(
    newModelFromString(CASBIN_MODEL),
    new StringAdapter(casbinPolicy(rules)),
  )
  return {
    name: 'casbin',
    cases: casesFor(rules),
    permits: ({ uri, method, subject }) => enforcer.enforceSync(subject.uri, uri, method),
  }
}

function cedar(rules) {
  const permit = ({ uri, method, user }) =>
    `permit(principal == User::"${user}", action == Action::"${method}", resource == Path::"${uri}");`
  preparsePolicySet('rules', { staticPolicies: rules.map(permit).join('\n') })
  const cases = prepared(rules, ({ uri, method, subject }) => ({
    principal: { type: 'User', id: subject.uri },
    action: { type: 'Action', id: method },
    resource: { type: 'Path', id: uri },
    context: {},
    entities: [],
    preparsedPolicySetId: 'rules',
  }))
  return {
    name: 'Cedar',
    cases,
    permits: (call) => statefulIsAuthorized(call).response.decision === 'allow',
  }
}

heading('decide beside its peers')
const rows = []
let names
for (const size of SIZES) {
  progress(`${number(size)} rules`)
  const rules = rulesOf(size)
  const fast = [ours(await load(flatXacml(rules)), casesFor(rules)), floor(rules), casl(rules)]
  const times = race(fast, { rounds: 21 })
  const slow = [await casbin(rules), cedar(rules)]
  rows.push([...times, ...race(slow, { rounds: 5, milliseconds: 200 })])
  names = [...fast, ...slow].map(({ name }) => name)
}
table(
  ['Rules', ...names],
  rows.map((times, at) => [number(SIZES[at]), ...times.map(duration)]),
)
for (const [at, [own, least, next]] of rows.entries()) {
  target(`CASL's time over ours, ${number(SIZES[at])} rules`, next / own, { atLeast: 1.5 })
  target(`our time over the floor, ${number(SIZES[at])} rules`, own / least, { atMost: 3 })
}
chart(
  'peers.svg',
  'Time for one decision',
  SIZES,
  names.map((name, at) => ({ name, times: rows.map((times) => times[at]) })),
)
