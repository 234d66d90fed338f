import { once } from 'node:events'
import { connect } from 'node:net'
import { setImmediate } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import t from 'tap'
import { BEFORE_PARSING, FORM, PARSING, writing } from '../support/bodies.js'
import { fastifyServer, onEach, sendRaw } from '../support/servers.js'
import * as x from '../support/xacml.js'

const denying = (when, more = '') => x.tree('/', `<Permit/><Deny when="${when}"/>${more}`, '*')
const echo = { '/': ({ body }) => ({ body }) }
const LARGE = denying('has(request.body.total) and request.body.total > 100')
const head = (...lines) => `${['POST / HTTP/1.1', 'Host: h', ...lines].join('\r\n')}\r\n\r\n`

for (const test of ["request.NAME == 'x'", "'x' in request.NAME", "not 'safe' in request.NAME"]) {
  onEach(t)(`a repeated key or header does not get past a Deny: ${test}`, async (t, start) => {
    const guarded = (name) => denying(`has(request.${name}) and ${test.replace('NAME', name)}`)
    const query = await start({ files: guarded('query.mode') })
    t.same([await query.status('/'), await query.status('/?mode=safe')], [200, 200])
    const filler = Array.from({ length: 1100 }, (_, n) => `k${n}`).join('&')
    for (const text of [
      'mode=x',
      'mode=safe&mode=x',
      'mode=x&mode=safe',
      'm%6Fde=%78',
      `${filler}&mode=x`,
    ])
      t.equal(await query.status(`/?${text}`), 403, text.slice(-20))
    // Node joins the values of the first, and keeps only one of the second.
    for (const name of ['Mode', 'From']) {
      const { port } = await start({ files: guarded(`headers.${name}`) })
      const ask = (...values) => sendRaw(port, head(...values.map((it) => `${name}: ${it}`)))
      t.same([await ask('safe'), await ask('x'), await ask('safe', 'x')], [200, 403, 403], name)
    }
  })
}

onEach(t, PARSING)('a rule reads the body, and the handler still gets it', async (t, start) => {
  const { send, ran } = await start({ files: LARGE, routes: echo })
  const order = { total: 99, note: 'é'.repeat(200_000) }
  t.same(JSON.parse((await send('/', writing(order))).body), { body: order })
  t.match(await send('/', writing('total=5', { type: FORM })), { body: '{"body":{"total":"5"}}' })
  t.equal((await send('/')).status, 200, 'no body has no keys')
  ran.length = 0
  for (const options of [
    writing({ total: 101 }),
    writing({ total: 101 }, { headers: { 'transfer-encoding': 'chunked' } }),
    writing({ total: { $lt: 1 } }),
    writing([{ total: 1 }, { total: 101 }]),
    writing('{"total":1,"total":101}'),
    writing('total=1&total=101', { type: FORM }),
  ])
    t.equal((await send('/', options)).status, 403, options.body)
  t.same(ran, [])
})

onEach(t, PARSING)('a body that the gate cannot read reaches no handler', async (t, start) => {
  const { send, ran, audit } = await start({ files: LARGE, routes: echo })
  const text = '{"total":101}'
  t.equal((await send('/', writing(text, { type: 'text/plain' }))).status, 403)
  t.match(audit()[0].gate, { reason: 'unreadable-body', status: /text\/plain/ })
  for (const options of [
    writing('{"total":'),
    writing('101'),
    writing(text, { type: 'multipart/form-data; boundary=x' }),
    writing(gzipSync(text), { headers: { 'content-encoding': 'gzip' } }),
    writing('{"+AHQ-otal":101}', { type: 'application/json; charset=utf-7' }),
    writing([{ op: 'replace', path: '/total', value: 101 }]),
    writing('[total]=101', { type: FORM }),
  ]) {
    await send('/', options)
    const harmful = ran.splice(0).length > 0 && !/AHQ|\[total/.test(options.body)
    t.notOk(harmful, String(options.body))
  }
})

onEach(t, BEFORE_PARSING)('what parsers read differently is refused', async (t, start) => {
  const { send } = await start({ files: LARGE, routes: echo })
  for (const options of [
    writing('{"+AHQ-otal":101}', { type: 'application/json; charset=utf-7' }),
    writing('[total]=101', { type: FORM }),
    writing(
      { note: 'x'.repeat(1024 * 1024) },
      { headers: { 'transfer-encoding': 'chunked', connection: 'keep-alive' } },
    ),
  ])
    t.equal((await send('/', options)).status, 403, options.body.slice(0, 20))
})

onEach(t, BEFORE_PARSING)('the gate waits for the body only where it matters', async (t, start) => {
  const files = x.trees(
    denying('has(request.body.a)', `<Deny when="'banned' in subject.role"/>`),
    x.tree('/open', '<Permit/>', '*'),
  )
  const { port, send } = await start({ files })
  const promised = ['Content-Type: application/json', 'Content-Length: 500']
  t.equal(await sendRaw(port, head(...promised, 'x-user: {"role":"banned"}')), 403)
  t.equal((await send('/open', writing('bytes', { type: 'text/plain' }))).status, 200)
})

onEach(t, BEFORE_PARSING)('a body may come in pieces, be empty, or break off', async (t, start) => {
  const { port, audit } = await start({ files: LARGE, routes: echo })
  const open = async (...pieces) => {
    const socket = connect(port, '127.0.0.1').setNoDelay()
    await once(socket, 'connect')
    for (const piece of [
      head('Content-Type: application/json', 'Transfer-Encoding: chunked'),
      ...pieces,
    ]) {
      await new Promise((resolve) => socket.write(piece, resolve))
      for (let turn = 0; turn < 5; turn++) await setImmediate()
    }
    return socket
  }
  const answer = async (...pieces) => {
    const socket = await open(...pieces)
    const [data] = await once(socket, 'data')
    socket.destroy()
    return String(data)
  }
  t.match(await answer('9\r\n{"total":\r\n', '2\r\n7}\r\n', '0\r\n\r\n'), /^HTTP\/1.1 200/)
  t.match(await answer('9\r\n{"total":\r\n', '4\r\n700}\r\n', '0\r\n\r\n'), /^HTTP\/1.1 403/)
  t.match(await answer('0\r\n\r\n'), /^HTTP\/1.1 [24]00/)
  ;(await open('9\r\n{"total":\r\n')).destroy()
  while (audit().length < 4) await setImmediate()
  t.match(audit()[3].gate, { reason: 'unreadable-body' })
})

onEach(t, BEFORE_PARSING)('a provider that reads the body too early fails', async (t, start) => {
  for (const total of [
    ({ body }) => body?.total ?? 0,
    async (request) => (await 0) + (request.body?.total ?? 0),
  ]) {
    const { send, audit, ran } = await start({
      files: denying('resource.total > 100'),
      attributes: { resource: { total } },
    })
    t.equal((await send('/', writing({ total: 101 }))).status, 503)
    t.match(audit()[0].err.message, /resource\.total.*before the body was parsed/)
    t.same([ran.length, (await send('/')).status], [0, 200])
  }
  const { send } = await start({
    files: denying('resource.total > 100'),
    attributes: { resource: { total: async () => 1 } },
    routes: echo,
  })
  t.equal((await send('/', writing({ a: 1 }))).body, '{"body":{"a":1}}', 'others are not disturbed')
})

onEach(t, BEFORE_PARSING)('so does one that comes after another provider', async (t, start) => {
  const files = denying('resource.first or resource.total > 100')
  for (const first of [() => false, async () => false]) {
    const providing = (total) =>
      start({ files, attributes: { resource: { first, total } }, routes: echo })
    const [early, other] = [
      await providing(({ body }) => body?.total ?? 0),
      await providing(() => 1),
    ]
    t.equal((await early.send('/', writing({ total: 101 }))).status, 503)
    t.equal((await other.send('/', writing({ a: 1 }))).body, '{"body":{"a":1}}')
  }
})

onEach(t, BEFORE_PARSING)(
  'after the providers, request.body is a plain property',
  async (t, start) => {
    const getter = (request) => typeof Object.getOwnPropertyDescriptor(request, 'body')?.get
    const seen = []
    const { send } = await start({
      files: x.tree('/**', '<Permit when="resource.open"><Obligation id="look"/></Permit>', '*'),
      attributes: { resource: { open: (request) => seen.push(getter(request)) > 0 } },
      obligations: { look: (_obligation, request) => void seen.push(getter(request)) },
    })
    t.equal((await send('/', writing({ a: 1 }))).status, 200)
    t.same(seen, ['function', 'undefined'])
  },
)

for (const hook of ['onRequest', 'preParsing', 'preValidation', 'preHandler']) {
  t.test(`what a schema converts is decided as converted (${hook})`, async (t) => {
    const part = { type: 'object', properties: { n: { type: 'integer' } } }
    const { app } = await fastifyServer(t, {
      files: denying(
        ['query', 'headers', 'body'].map((it) => `'7' in request.${it}.n`).join(' or '),
      ),
      hook,
      routes: [],
      setUp: (app) =>
        void app.post(
          '/',
          { schema: { query: part, headers: part, body: part } },
          ({ body }) => body,
        ),
    })
    const ask = async (more) =>
      (await app.inject({ method: 'POST', url: '/', payload: { n: 1 }, ...more })).statusCode
    for (const key of ['query', 'headers', 'payload'])
      t.same(
        [await ask({ [key]: { n: '07' } }), await ask({ [key]: { n: '08' } })],
        [403, 200],
        key,
      )
  })
}

onEach(t, PARSING)("a further question does not borrow this request's body", async (t, start) => {
  const ask = ({ gate }) =>
    Promise.all(
      [undefined, { body: { total: 1 } }, { body: { total: 101 } }].map((request) =>
        gate.can('PUT', '/', { request }),
      ),
    )
  const { send } = await start({ files: LARGE, routes: { '/': ask } })
  t.equal((await send('/', writing({ total: 1 }))).body, '[false,true,false]')
})
