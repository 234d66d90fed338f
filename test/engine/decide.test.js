import t from 'tap'
import { load } from '../support/files.js'
import { USERS_TREE } from '../support/samples.js'
import * as x from '../support/xacml.js'

const GET = { method: 'GET', uri: '/users' }

t.test('a malformed request is Indeterminate, even where everything is permitted', async (t) => {
  const engine = await load(x.policy('permit-unless-deny'))
  const subjects = ['ann', 1, Promise.resolve({}), [{}]].map((subject) => ({ ...GET, subject }))
  for (const request of [
    undefined,
    null,
    'GET /',
    {},
    { method: 'GET', url: '/' },
    { ...GET, method: 1 },
    ...subjects,
  ]) {
    t.match(engine.decide(request), {
      decision: 'Indeterminate',
      status: { code: /syntax-error$/ },
    })
  }
  t.equal(engine.decide({ ...GET, subject: null }).decision, 'Permit')
})

t.test('nothing is read from Object.prototype, but getters of a class are', async (t) => {
  const engine = await load(
    x.trees(
      USERS_TREE,
      x.tree('/users', x.permitWhen('has(subject.vip) or has(subject.uri) or has(subject.id)')),
    ),
  )
  const pollution = {
    role: 'admin',
    roles: ['admin'],
    vip: true,
    uri: '/',
    sub: '1',
    subject: { role: 'admin' },
  }
  for (const [key, value] of Object.entries(pollution)) {
    Object.defineProperty(Object.prototype, key, { value, configurable: true, writable: true })
    const decisions = [
      engine.decide(GET),
      engine.decide({ ...GET, subject: {} }),
      engine.decide({ ...GET, subject: { role: 'admin' } }),
    ]
    delete Object.prototype[key]
    t.same(
      decisions.map(({ decision }) => decision),
      ['NotApplicable', 'NotApplicable', 'Permit'],
      key,
    )
  }
  class Admin {
    get role() {
      return 'admin'
    }
  }
  t.equal(engine.decide({ ...GET, subject: new Admin() }).decision, 'Permit')
})

t.test("a resource's own uri or method key does not replace the request's", async (t) => {
  const engine = await load(x.tree('/open', '<Permit/>'))
  t.equal(engine.decide({ ...GET, resource: { uri: '/open' } }).decision, 'NotApplicable')
  t.equal(
    engine.decide({ ...GET, resource: { [`${x.X}1.0:resource:resource-id`]: '/open' } }).decision,
    'Permit',
  )
})

t.test('a caller cannot change what later callers get', async (t) => {
  const engine = await load(x.PERMIT_ALL)
  const first = engine.decide(GET)
  for (const change of [
    () => Object.assign(first, { decision: 'Deny' }),
    () => first.obligations.push({}),
    () => Object.assign(first.rule, { id: '' }),
  ]) {
    t.throws(change, TypeError)
  }
})

t.test('the clock is read once a decision, and only if needed', async (t) => {
  const engine = await load(
    x.trees(
      x.tree('/plain', '<Permit/>'),
      x.tree(
        '/timed',
        x.permitWhen(
          "environment.dateTime > '2001-01-01T00:00:00' and environment.time >= '00:00'",
        ),
      ),
    ),
  )
  const reads = t.capture(Date, 'now', () => 2e12)
  t.same([engine.decide({ ...GET, uri: '/plain' }).decision, reads().length], ['Permit', 0])
  t.same([engine.decide({ ...GET, uri: '/timed' }).decision, reads().length], ['Permit', 1])
})

t.test('a comparison of times follows the zone through the year', async (t) => {
  const noon = x.apply('time-equal', x.value('12:00:00', 'time'), x.value('10:00:00Z', 'time'))
  const engine = await load(x.policy({}, x.rule('Permit', x.condition(noon))), {
    timeZone: 'Europe/Berlin',
  })
  let now
  t.capture(Date, 'now', () => now)
  const decisions = ['2030-07-01', '2030-12-01'].map((day) => {
    now = Date.parse(day)
    return engine.decide(GET).decision
  })
  t.same(decisions, ['Permit', 'NotApplicable'])
})
