import { writeFileSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'
import t from 'tap'
import { onEach } from '../support/servers.js'
import * as x from '../support/xacml.js'

const test = onEach(t)

const DOCUMENTS = x.trees(
  x.tree('/open', '<Permit/>'),
  x.tree(
    '/docs/{id}',
    [`'admin' in subject.role`, 'resource.owner == subject.id', "resource.owner == 'everyone'"]
      .map(x.permitWhen)
      .join(''),
    'GET PUT',
  ),
)

test('a provider is called only when it is needed, and then once', async (t, start) => {
  const calls = []
  const owner = async (_request, { uri }) => {
    calls.push(uri)
    return uri === '/docs/1' ? 'ann' : 'everyone'
  }
  const { status } = await start({ files: DOCUMENTS, attributes: { resource: { owner } } })
  t.equal(await status('/open'), 200)
  t.equal(await status('/docs/1', { role: 'admin' }), 200)
  t.equal(await status('/docs/1', { id: 'ann' }, 'DELETE'), 403)
  t.same(calls, [])
  t.equal(await status('/docs/1', { id: 'ann' }), 200)
  t.equal(await status('/docs/1', { id: 'bob' }), 403)
  t.equal(await status('/docs/2', { id: 'bob' }), 200)
  t.same(calls, ['/docs/1', '/docs/1', '/docs/2'])
})

test('the index does not call a provider before the rules would', async (t, start) => {
  const forRole = (role) =>
    x.rule('Permit', x.target(x.match('subject.role', role), x.match('action.method', 'GET')))
  const files = x.policy(
    'first-applicable',
    x.rule('Permit', x.target(x.match('subject.id', 'root'))),
    ...[...'abcd'].map(forRole),
  )
  let calls = 0
  const { status } = await start({
    files,
    attributes: { subject: { roles: () => ++calls && ['c'] } },
  })
  t.same([await status('/', { id: 'root' }), await status('/', {}, 'PUT'), calls], [200, 403, 0])
  t.same(
    [await status('/', { role: 'none' }), calls],
    [200, 1],
    'the provider replaces the built-in role',
  )
})

test('a request that awaits nothing stays in one tick', async (t, start) => {
  let ticked
  const subject = () => {
    ticked = false
    queueMicrotask(() => {
      ticked = true
    })
    return { id: 'ann' }
  }
  const routes = { '/*': () => String(ticked) }
  const later = await start({
    files: DOCUMENTS,
    routes,
    subject,
    attributes: { resource: { owner: async () => 'ann' } },
  })
  t.same([(await later.send('/open')).body, (await later.send('/docs/1')).body], ['false', 'true'])
  const atOnce = await start({
    files: DOCUMENTS,
    routes,
    subject,
    attributes: { resource: { owner: () => 'ann' } },
  })
  t.equal((await atOnce.send('/docs/1')).body, 'false')
})

test('a provider that fails or is late gives 503, never an absent attribute', async (t, start) => {
  let aborted
  const outcomes = {
    '/throws': () => {
      throw new Error('down')
    },
    '/rejects': () => Promise.reject(new Error('down')),
    '/late': async (signal) => {
      await setTimeout(5000, undefined, { signal }).catch(() => {
        aborted = signal.reason
      })
    },
    '/absent': () => undefined,
  }
  const { status, ran, audit } = await start({
    files: x.policy(
      'permit-unless-deny',
      x.rule('Deny', x.target(x.match('subject.banned', 'true'))),
    ),
    timeout: 40,
    attributes: { subject: { banned: (_request, { uri, signal }) => outcomes[uri](signal) } },
  })
  for (const path of ['/throws', '/rejects', '/late']) t.equal(await status(path), 503, path)
  t.same(ran, [])
  t.match(aborted.message, /subject.banned took longer than 40 ms/)
  t.same(
    audit().map(({ gate }) => gate.reason),
    Array(3).fill('provider-failed'),
  )
  t.equal(await status('/absent'), 200)
})

test('a provider can serve a category of its own', async (t, start) => {
  const files = x
    .policy({}, x.rule('Permit', x.target(x.match('subject.plan', 'pro'))))
    .replace(x.CATEGORY.subject, 'urn:example:tenant')
  const { status } = await start({
    files,
    attributes: { 'urn:example:tenant': { plan: ({ url }) => url.slice(1) } },
  })
  t.same([await status('/pro'), await status('/free')], [200, 403])
})

test('a handler can ask what else the caller may do', async (t, start) => {
  const calls = { role: 0, owner: 0 }
  const { send } = await start({
    files: DOCUMENTS,
    attributes: {
      subject: { role: async () => ++calls.role && 'member' },
      resource: { owner: async () => ++calls.owner && 'ann' },
    },
    routes: {
      '/docs/:id': async ({ gate }) => ({
        decision: gate.decision,
        line: gate.rule.line,
        answers: await Promise.all([
          gate.can('PUT', '/docs/1'),
          gate.can('DELETE', '/docs/1'),
          gate.can('GET', '/open?page=2'),
          gate.can('GET', '/docs/2', { resource: { owner: 'ann' } }),
          gate.can('GET', '/docs/2', { resource: { owner: 'bob' } }),
          gate.can('GET', '/docs/2', { subject: { role: 'admin' } }),
        ]),
        unknownOwner: (await gate.decide({ method: 'GET', uri: '/docs/2' })).status.message,
      }),
    },
  })
  t.same(JSON.parse((await send('/docs/1', { user: { id: 'ann' } })).body), {
    decision: 'Permit',
    line: 3,
    answers: [true, false, true, true, false, false],
    unknownOwner: 'resource.owner must be given for /docs/2.',
  })
  t.same(calls, { role: 1, owner: 1 }, "one document's owner is not taken for another's")
})

test('a request that waits is decided by the policies that it started with', async (t, start) => {
  const owner = async () => {
    writeFileSync(`${server.policies}/policy.xml`, x.tree('/**', '<Deny/>'))
    await server.engine.reload()
    return 'ann'
  }
  const server = await start({
    files: DOCUMENTS,
    watch: false,
    attributes: { resource: { owner } },
  })
  t.equal(await server.status('/docs/1', { id: 'ann' }), 200)
  t.equal(await server.status('/docs/1', { id: 'ann' }), 403)
})
