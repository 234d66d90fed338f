import { writeFileSync } from 'node:fs'
import t from 'tap'
import { onEach } from '../support/servers.js'
import * as x from '../support/xacml.js'

const test = onEach(t)
const routes = ['/orgs/:org/docs/:id']
const tree = (...rules) => x.tree('/orgs/{org}/docs/{id}', rules.join(''))

/** Providers that note their calls. */
function noting(calls, providers) {
  const note = ([name, provide]) => [name, (request) => calls.push(name) && provide(request)]
  return { resource: Object.fromEntries(Object.entries(providers).map(note)) }
}

test('synchronous providers cause no second evaluation, and run only when needed', async (t, start) => {
  const calls = []
  const files = tree(
    '<Deny when="subject.org != params.org"/>',
    x.permitWhen('resource.open or resource.owner == subject.id'),
  )
  const attributes = noting(calls, { open: ({ params }) => params.id === '1', owner: () => 'ann' })
  const subject = () =>
    Object.defineProperty({ id: 'ann' }, 'org', { get: () => calls.push('org') && 'acme' })
  const server = await start({ files, routes, attributes, subject })
  for (const [path, status, expected] of [
    ['/orgs/acme/docs/1', 200, ['org', 'open']],
    ['/orgs/acme/docs/2', 200, ['org', 'open', 'owner']],
    ['/orgs/other/docs/2', 403, ['org']],
  ]) {
    t.equal(await server.status(path), status)
    t.same(calls.splice(0), expected)
  }
})

test('a provider is not called for the rules of other roles', async (t, start) => {
  const calls = []
  const rule = (role) => x.permitWhen(`resource.open and '${role}' in subject.role`)
  const files = tree(...['a', 'b', 'c'].map(rule), x.permitWhen("subject.id == 'ann'"))
  const server = await start({ files, routes, attributes: noting(calls, { open: () => true }) })
  t.equal(await server.status('/orgs/acme/docs/1', { id: 'ann', role: 'd' }), 200)
  t.same(calls, [])
  t.equal(await server.status('/orgs/acme/docs/1', { id: 'bob', role: 'b' }), 200)
  t.same(calls, ['open'])
})

test('a provider that waits, fails or gives nonsense is called once', async (t, start) => {
  const calls = []
  const results = {
    late: async () => false,
    locked: async () => true,
    rejects: () => Promise.reject(new Error('down')),
    throws: () => JSON.parse(''),
    odd: () => ({}),
  }
  const attributes = noting(calls, { locked: ({ params }) => results[params.id]() })
  const server = await start({
    files: tree('<Permit/><Deny when="resource.locked"/>'),
    routes,
    attributes,
  })
  const statuses = { late: 200, locked: 403, rejects: 503, throws: 503, odd: 403 }
  for (const [id, status] of Object.entries(statuses)) {
    t.equal(await server.status(`/orgs/acme/docs/${id}`), status, id)
    t.same(calls.splice(0), ['locked'])
  }
})

test("a parameter is read decoded, and by its place and not the route's name", async (t, start) => {
  const files = x.trees(
    tree("<Permit/><Deny when=\"params.id == 'a/b c' or params.org == 'evil'\"/>"),
    x.tree('/orgs/acme/docs/secret', '<Deny/>'),
  )
  const server = await start({ files, routes: ['/orgs/:id/docs/:org'] })
  t.equal(await server.status('/orgs/acme/docs/evil'), 200)
  t.equal(await server.status('/orgs/evil/docs/1'), 403)
  t.equal(await server.status('/orgs/acme/docs/a%2Fb%20c'), 403)
  t.equal(await server.status('/orgs/acme/docs/secret'), 403)
})

test('a route is specialized again after a reload', async (t, start) => {
  const server = await start({ files: tree('<Permit/>'), routes, watch: false })
  t.equal(await server.status('/orgs/acme/docs/1'), 200)
  writeFileSync(`${server.policies}/policy.xml`, tree('<Permit/><Deny when="params.id == \'1\'"/>'))
  await server.engine.reload()
  t.equal(await server.status('/orgs/acme/docs/1'), 403)
  t.equal(await server.status('/orgs/acme/docs/2'), 200)
})

test('nor do synchronous providers cause a second evaluation in the general engine', async (t, start) => {
  const calls = []
  const files = tree(
    '<Deny when="subject.org != params.org"/>',
    x.permitWhen('resource.open or resource.owner == subject.id'),
  )
  const attributes = noting(calls, { open: () => false, owner: () => 'ann' })
  const subject = () =>
    Object.defineProperty({ id: 'ann' }, 'org', { get: () => calls.push('org') && 'acme' })
  const server = await start({ files, routes, attributes, subject })
  // No code is generated for HEAD.
  t.equal(await server.status('/orgs/acme/docs/1', undefined, 'HEAD'), 200)
  t.same(calls, ['org', 'open', 'owner'])
})

test('a look-up that several rules make is kept apart by its map and its key', async (t, start) => {
  const when = ['orgs[params.org]', 'orgs[params.id]', 'docs[params.id]']
    .map((list, at) => `'r${at}' in subject.${list}`)
    .join(' and ')
  const server = await start({ files: tree(x.permitWhen(when)), routes })
  const all = ['r0', 'r1', 'r2']
  for (const [status, orgs, docs] of [
    [200, { acme: ['r0'], 1: ['r1'] }, { 1: ['r2'] }],
    [403, { acme: all }, { 1: all }],
    [403, { acme: all, 1: all }, { acme: all }],
  ])
    t.equal(await server.status('/orgs/acme/docs/1', { orgs, docs }), status)
})
