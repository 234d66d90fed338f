import { readFileSync } from 'node:fs'
import t from 'tap'
import { LISTING_1, USERS_TREE } from '../support/samples.js'
import { onEach } from '../support/servers.js'
import { needs, shared } from '../support/shared.js'
import { permitWhen, tree, trees } from '../support/xacml.js'

const test = onEach(t)

test("the paper's Listing 1", async (t, start) => {
  const { status, ran } = await start({ files: LISTING_1, routes: ['/users/:id/photos'] })
  t.equal(await status('/users/1/photos', { uri: '/users/2' }), 200)
  for (const user of [{ uri: '/users/1' }, { uri: '/users/3' }, {}, undefined]) {
    t.equal(await status('/users/1/photos', user), 403)
  }
  t.equal(await status('/users/1/photos', { uri: '/users/2' }, 'DELETE'), 403)
  t.equal(await status('/users/2/photos', { uri: '/users/2' }), 403)
  t.equal(ran.length, 1)
})

test("the sub-resources of the paper's section 6", async (t, start) => {
  const paths = ['/users', '/users/1', '/users/2', '/users/1/photos/7', '/usersx']
  const { status } = await start({ files: USERS_TREE })
  const statuses = (user) => Promise.all(paths.map((path) => status(path, user)))
  t.same(await statuses({ id: 9, role: 'admin' }), [200, 200, 200, 200, 403])
  t.same(await statuses({ id: 1 }), [403, 200, 403, 403, 403])
  t.equal(await status('/users/1', { id: 1, suspended: true }), 403)
  t.equal(await status('/users/1', { role: 'admin' }, 'PUT'), 403)
})

const KEYROCK = 'real-policies/fiware/keyrock-v1.xml'

test(
  "FIWARE Keyrock's policy, unchanged",
  async (t, start) => {
    const paths = ['/bell/ring', '/door/unlock', '/app/order-stock', '/app/price-change']
    const { status } = await start({
      policies: shared(KEYROCK),
      routes: paths,
      attributes: {
        resource: {
          'urn:oasis:names:tc:xacml:1.0:resource:resource-id': () =>
            'tutorial-dckr-site-0000-xpresswebapp',
          'urn:thales:xacml:2.0:resource:sub-resource-id': (_request, { uri }) => uri,
        },
      },
    })
    const statuses = (role) =>
      Promise.all(
        paths.map((path) => status(path, { role }, path.startsWith('/app') ? 'GET' : 'POST')),
      )
    t.same(await statuses('security-role-0000-0000-000000000000'), [200, 200, 403, 403])
    t.same(await statuses('managers-role-0000-0000-000000000000'), [200, 403, 200, 200])
    t.same(await statuses(undefined), [403, 403, 403, 403])
  },
  needs(KEYROCK),
)

const anyRole = (...roles) =>
  permitWhen(roles.map((role) => `'${role}' in subject.role`).join(' or '))
const ROLES = {
  CiRmZDA2: ['admin', 'evil_genius'],
  CiRmZDE2: ['editor'],
  CiRmZDI2: ['editor'],
  CiRmZDM2: ['viewer'],
  CiRmZDQ2: ['viewer'],
}

test(
  'the AuthZEN API-gateway vectors',
  async (t, start) => {
    const { status } = await start({
      files: trees(
        tree('/users/{userId}', '<Permit/>'),
        tree('/todos', '<Permit/>'),
        tree('/todos', anyRole('admin', 'editor'), 'POST'),
        tree('/todos/{todoId}', anyRole('evil_genius', 'editor'), 'PUT'),
        tree('/todos/{todoId}', anyRole('admin', 'editor'), 'DELETE'),
      ),
      routes: ['/users/:userId', '/todos', '/todos/:todoId'],
      attributes: {
        subject: { role: async (_request, { subject }) => ROLES[subject.id.slice(0, 8)] },
      },
    })
    const vectors = Object.values(
      JSON.parse(readFileSync(shared('authzen/gateway-decisions.json'))),
    ).flat()
    t.equal(vectors.length, 25)
    for (const { request, expected } of vectors) {
      const path = request.resource.id.replace(/\{\w+\}/, '42')
      t.equal(
        await status(path, { id: request.subject.id }, request.action.name),
        expected ? 200 : 403,
      )
    }
  },
  needs('authzen'),
)
