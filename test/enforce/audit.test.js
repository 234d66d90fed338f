import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import t from 'tap'
import { USERS_TREE } from '../support/samples.js'
import { onEach } from '../support/servers.js'

const test = onEach(t)
const user = { sub: 1, role: 'member', email: 'private@example.com' }
const headers = { authorization: 'Bearer private-token', 'x-request-id': 'abc' }

test('each decision has one record, without secrets', async (t, start, name) => {
  const { send, audit, engine } = await start({ files: USERS_TREE })
  await send('/users/1?key=private', { user, headers })
  await send('/users/2', { user, headers })
  await send('/users/../x?key=private', { user, headers })
  const [permitted, refused, malformed, ...others] = audit()
  t.match(permitted, {
    level: 30,
    msg: 'access permitted',
    gate: {
      requestId: name === 'Fastify' ? 'req-1' : 'abc',
      subject: '1',
      method: 'GET',
      uri: '/users/1',
      decision: 'Permit',
      rule: { id: 'self', file: /policy\.xml$/, line: 7 },
      revision: engine.status.revision,
      durationMs: Number,
    },
  })
  t.match(refused, {
    level: 40,
    msg: 'access refused',
    gate: { decision: 'NotApplicable', reason: 'policy' },
  })
  t.match(malformed.gate, { uri: '/users/../x', decision: 'Indeterminate', reason: 'path' })
  t.same(others, [])
  t.notMatch(JSON.stringify(audit()), /private|member/)
})

test('levels, attributes and the query are there for the asking', async (t, start) => {
  const options = {
    level: 'debug',
    attributes: ['subject.role', 'environment.ip', 'resource.owner'],
    query: true,
  }
  const owner = () => t.fail('no provider is called for the record')
  const { send, audit } = await start({
    files: USERS_TREE,
    audit: options,
    attributes: { resource: { owner } },
  })
  await send('/users/2?page=2', { user })
  t.match(audit(), [{ level: 20, gate: { query: 'page=2' } }])
  t.strictSame(audit()[0].gate.attributes, {
    'subject.role': 'member',
    'environment.ip': '127.0.0.1',
  })
})

test('decisions are published even when the log is silent', async (t, start) => {
  const { status, audit } = await start({ files: USERS_TREE, audit: { level: 'silent' } })
  const events = []
  const listen = (event) => events.push(event.decision)
  subscribe('xacml-gate:decision', listen)
  await status('/users/1', user)
  await status('/users/2', user)
  unsubscribe('xacml-gate:decision', listen)
  t.same([events, audit()], [['Permit', 'NotApplicable'], []])
})

test("a caller's text stays inside its record", async (t, start) => {
  const { status, audit } = await start({ files: USERS_TREE })
  await status('/users/%0A%7B%22level%22:30%7D', { id: 'a\n"}' })
  t.match(audit(), [{ gate: { subject: 'a\n"}', uri: '/users/%0A{"level":30}' } }])
})
