import { once } from 'node:events'
import t from 'tap'
import { folder } from '../support/files.js'
import { onEach, sendRaw } from '../support/servers.js'
import * as x from '../support/xacml.js'

const test = onEach(t)
const ADMINS = x.tree(
  '/items',
  `<Permit id="secret-rule" when="'admin' in subject.role"/>`,
  'GET POST',
)
const admin = { role: 'admin' }

test('a refusal is a coded 403 that says nothing of the policy', async (t, start) => {
  const { send, ran } = await start({ files: ADMINS, routes: ['/items'] })
  const [notApplicable, unknown] = [await send('/items'), await send('/nowhere')]
  t.match(JSON.parse(notApplicable.body), {
    code: 'XACML_GATE_FORBIDDEN',
    message: 'Access is denied',
  })
  t.same(
    [unknown.status, unknown.body],
    [403, notApplicable.body],
    'an unknown path looks the same',
  )
  t.same(ran, [])
})

test('the query is no part of the resource, and HEAD is decided as GET', async (t, start) => {
  const files = x.trees(
    x.PERMIT_ALL,
    x.tree('/items', `<Deny when="not 'admin' in subject.role"/>`),
  )
  const { status } = await start({ files, routes: ['/items'] })
  t.same([await status('/items?page=2', admin), await status('/items?page=2')], [200, 403])
  t.same([await status('/items', admin, 'HEAD'), await status('/items', {}, 'HEAD')], [200, 403])
})

test('a refusal comes before the body is read', async (t, start) => {
  const { port } = await start({ files: ADMINS, routes: ['/items'] })
  const head =
    'POST /items HTTP/1.1\r\nHost: h\r\nContent-Type: application/json\r\nContent-Length: 500\r\n\r\n'
  t.equal(await sendRaw(port, head), 403)
})

test('with a challenge, only an anonymous caller gets 401', async (t, start) => {
  const { send } = await start({ files: ADMINS, challenge: 'Bearer realm="api"' })
  t.match(await send('/items'), {
    status: 401,
    headers: { 'www-authenticate': 'Bearer realm="api"' },
  })
  const known = await send('/items', { user: { id: 1 } })
  t.same([known.status, known.headers['www-authenticate']], [403, undefined])
})

test('a malformed URL reaches no handler', async (t, start) => {
  const { port, ran, status } = await start({ files: x.PERMIT_ALL })
  const targets = [
    '/%',
    '/%zz',
    '/%c3%28',
    '/%ed%a0%80',
    '/a/../b',
    '/a/%2e%2E/b',
    '/a/..%2Fb',
    '/a/..\\b',
    '/./a',
    'http://',
    '*x',
  ]
  for (const target of targets) {
    t.match(
      String(await sendRaw(port, `GET ${target} HTTP/1.1\r\nHost: h\r\n\r\n`)),
      /^40[034]$/,
      target,
    )
  }
  t.same(ran, [])
  t.equal(await status('/a/..b/.c'), 200, 'dots within a name are fine')
})

test('a subject function that fails gives 503', async (t, start) => {
  const faults = [
    () => {
      throw new Error('the session store is down')
    },
    () => Promise.reject(undefined),
    () => Promise.reject('route'),
    () => new Promise(() => {}),
    () => 'alice',
    () => new Map([['role', 'banned']]),
  ]
  const { send, ran, audit } = await start({
    files: x.PERMIT_ALL,
    timeout: 30,
    subject: ({ url }) => faults[url.slice(1)](),
  })
  for (const place of faults.keys()) {
    const { status, body } = await send(`/${place}`)
    t.same([status, JSON.parse(body).code], [503, 'XACML_GATE_UNAVAILABLE'])
    t.notMatch(body, /session/)
  }
  t.same(ran, [])
  t.match(audit()[0], {
    level: 50,
    gate: { reason: 'subject-failed' },
    err: { message: /session store/ },
  })
})

test("authentication's own 401 is passed on", async (t, start) => {
  const subject = () => Promise.reject(Object.assign(new Error('expired'), { statusCode: 401 }))
  const { send, ran } = await start({ files: x.PERMIT_ALL, subject })
  t.match(await send('/'), { status: 401, body: /expired/ })
  t.same(ran, [])
})

test('an odd attribute value is refused, also where the algorithm would pass over it', async (t, start) => {
  const subjects = [
    { role: { name: 'banned' } },
    { role: ['banned', {}] },
    { role: [['banned']] },
    { role: Symbol('banned') },
    { role: () => 'banned' },
    { role: new Date(Number.NaN) },
    {
      get role() {
        throw new Error('lazy load')
      },
    },
    { role: 'member' },
  ]
  const files = x.policy(
    'permit-unless-deny',
    x.rule('Deny', x.target(x.match('subject.role', 'banned'))),
  )
  const { status } = await start({ files, subject: ({ url }) => subjects[url.slice(1)] })
  t.same(
    await Promise.all(subjects.map((_each, place) => status(`/${place}`))),
    [403, 403, 403, 403, 403, 403, 403, 200],
  )
})

test('the client address is an attribute', async (t, start) => {
  const files = x.trees(
    ...['127.0.0.1', '127.0.0.2'].map((ip) =>
      x.tree(`/${ip}`, x.permitWhen(`environment.ip == '${ip}'`)),
    ),
  )
  const { send } = await start({ files })
  const headers = { 'x-forwarded-for': '127.0.0.2' }
  t.equal((await send('/127.0.0.1', { headers })).status, 200)
  t.equal(
    (await send('/127.0.0.2', { headers })).status,
    403,
    'a header counts only with a trusted proxy',
  )
})

test('combine settles between root policies', async (t, start) => {
  const files = { 'a.xml': x.tree('/', '<Deny/>'), 'b.xml': x.PERMIT_ALL }
  t.equal(await (await start({ files })).status('/'), 403)
  t.equal(await (await start({ files, combine: 'permit-overrides' })).status('/'), 200)
})

test('shadow mode refuses nothing, and says so', async (t, start) => {
  const warned = once(process, 'warning')
  const handled = []
  const { status, logs, audit } = await start({
    files: x.tree('/', '<Deny><Obligation id="lock"/></Deny>'),
    mode: 'shadow',
    obligations: { lock: () => handled.push('lock') },
  })
  t.equal((await warned)[0].code, 'XACML_GATE_SHADOW_MODE')
  t.match(logs[0], { level: 40, msg: /SHADOW MODE/ })
  t.equal(await status('/'), 200)
  t.match(audit(), [{ msg: 'access would be refused', gate: { decision: 'Deny', shadow: true } }])
  t.same(handled, [], 'a Deny that is not enforced has no obligations to meet')
})

test('faulty policies or options stop start-up', async (t, start) => {
  await t.rejects(start({ policies: `${folder()}/absent` }), {
    code: 'XACML_GATE_LOAD_FAILED',
    message: /absent: There is no such/,
  })
  const files = { 'a.xml': x.tree('/', '\n<Permit wehn="false"/>'), 'b.xml': '<Resource' }
  await t.rejects(start({ files }), { message: /a\.xml:2:9: .*wehn.*\n.*b\.xml:1:9: / })
  const wrong = [
    [{ subjcet: () => {} }, /Did you mean "subject"/],
    [{ mode: 'shadwo' }, /Did you mean "shadow"/],
    [{ combine: 'deny-override' }, /Did you mean "deny-overrides"/],
    [{ challenge: 'Bearer\r\nSet-Cookie: a' }, /Invalid character/],
    [{ attributes: { resorce: {}, subjet: { a() {} } } }, /no category/],
    [{ attributes: { resource: { owner: 'me' } } }, /must be a function/],
    [{ obligations: { log: undefined } }, /must be a function/],
    [{ timeout: 0 }, /positive/],
    [{ audit: { level: 'loud' } }, /audit.level/],
  ]
  for (const [options, message] of wrong)
    await t.rejects(start({ files: ADMINS, ...options }), { message })
})
