import { setTimeout } from 'node:timers/promises'
import t from 'tap'
import { onEach } from '../support/servers.js'
import { tree, trees } from '../support/xacml.js'

const test = onEach(t)
const setHeader = (reply, name, value) => reply.header(name, value)

test("handlers get typed assignments, and run before the route's", async (t, start) => {
  const events = []
  const { send } = await start({
    files: tree(
      '/docs/{id}',
      `<Permit>
        <Obligation id="log">
          <Assign id="what" expression="params.id"/>
          <Assign id="roles" expression="subject.role"/>
          <Assign id="limit" expression="25"/>
          <Assign id="strict" expression="true"/>
          <Assign id="note" value="a &amp; b"/>
        </Obligation>
        <Advice id="cache"><Assign id="value" value="no-store"/></Advice>
        <Advice id="unknown"/>
        <Advice id="broken"/>
      </Permit>`,
    ),
    routes: { '/docs/:id': () => events.push('route') && 'ok' },
    obligations: {
      log: async ({ values }) => events.push(await setTimeout(5, values)),
      cache: ({ values }, _request, reply) => setHeader(reply, 'cache-control', values.value),
      broken: () => Promise.reject(new Error('advice may be ignored')),
    },
  })
  t.match(await send('/docs/a%20b', { user: { roles: ['x', 'y'] } }), {
    status: 200,
    headers: { 'cache-control': 'no-store' },
  })
  t.strictSame(events, [
    { what: 'a b', roles: ['x', 'y'], limit: 25, strict: true, note: 'a & b' },
    'route',
  ])
})

test('a Permit with an obligation that nobody handles is a refusal', async (t, start) => {
  const handled = []
  const { status, logs, audit, ran } = await start({
    files: tree('/', '<Permit><Obligation id="log"/>\n<Obligation id="constructor"/></Permit>'),
    obligations: { log: () => handled.push('log') },
  })
  t.match(
    logs[0],
    { level: 40, diagnostic: { code: 'unhandled-obligation', line: 2 } },
    'start-up reports it',
  )
  t.equal(await status('/'), 403)
  t.same([ran, handled, audit()[0].gate.reason], [[], [], 'unhandled-obligation'])
})

test('a handler that fails or is late gives 503', async (t, start) => {
  const obligations = {
    throws: () => {
      throw new Error('no')
    },
    rejects: () => Promise.reject(new Error('no')),
    late: () => new Promise(() => {}),
  }
  const ids = Object.keys(obligations)
  const files = trees(
    ...ids.map((id) => tree(`/${id}`, `<Permit><Obligation id="${id}"/></Permit>`)),
  )
  const { status, ran } = await start({ files, obligations, timeout: 30 })
  for (const id of ids) t.equal(await status(`/${id}`), 503, id)
  t.same(ran, [])
})

test('the obligations of a Deny run too', async (t, start) => {
  const { send } = await start({
    files: tree('/', '<Deny><Obligation id="unknown"/><Obligation id="explain"/></Deny>'),
    obligations: {
      explain: (_obligation, _request, reply) => setHeader(reply, 'x-reason', 'closed'),
    },
  })
  t.match(await send('/'), { status: 403, headers: { 'x-reason': 'closed' } })
})

test('a handler that answers ends the request', async (t, start, name) => {
  const { send, ran } = await start({
    files: trees(
      ...['Permit', 'Deny'].map((it) =>
        tree(`/${it}`, `<${it}><Obligation id="step-up"/></${it}>`),
      ),
    ),
    obligations: { 'step-up': (_obligation, _request, reply) => reply.redirect('/login') },
    setUp: (app) => name === 'Fastify' && app.addHook('onSend', () => setTimeout(10)) && undefined,
  })
  for (const path of ['/Permit', '/Deny'])
    t.match(await send(path), { status: 302, headers: { location: '/login' } })
  t.same(ran, [])
})
