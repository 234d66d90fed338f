import t from 'tap'
import { folder } from '../support/files.js'
import { PERMIT_ALL, permitWhen, tree, trees } from '../support/xacml.js'
import { onEachVersion, pass, permitting } from './applications.js'

const test = onEachVersion(t)

test('a file server before a route is decided on what it would serve', async (_t, start) => {
  const root = folder({ 'files/a.txt': 'a', 'files/private/key': 'secret', USERS: 'secret' })
  const { expect } = await start(
    permitting('/files/{name}', '/users'),
    ({ app, guard, express, show }) =>
      app
        .use(guard, express.static(root))
        .get('/files/:name', show('route'))
        .get('/users', show('users')),
  )
  await expect({
    '/files/a.txt': 'a',
    '/files/b.txt': 'route /files/b.txt',
    '/files/private%2Fkey': 403,
    '/USERS': 403,
  })
})

test('a mounted handler has its declared mount, and the rest as sent', async (_t, start) => {
  const { expect } = await start(permitting('/files', '/files/{name}'), ({ app, guard, show }) =>
    app.use(guard, pass).use('/files', show('files')).use(show('404')),
  )
  await expect({
    '/FILES/A': 'files /files/A',
    '/Files': 'files /files',
    '/files/a%2Fb': 403,
    '/files/a\\b': 403,
  })
})

test('a logger does not keep other spellings from a route', async (_t, start) => {
  const { expect } = await start(permitting('/api/users/{id}'), ({ app, guard, express, show }) =>
    app
      .use(guard, express.json(), pass)
      .use('/api', express.Router().use(pass).get('/users/:id', show('user'))),
  )
  await expect({ '/API/Users/Ann/': 'user /api/users/Ann', '/api/users/a%2Fb': 403 })
})

test('under a parameter, a logger sees another spelling as another resource', async (_t, start) => {
  const { expect } = await start(permitting('/users', '/Users/'), ({ app, guard, express, show }) =>
    app.use(guard).use('/:org', express.Router().use(pass)).get('/users', show('users')),
  )
  await expect({ '/users': 'users /users', '/Users': 'users /users', '/USERS': 403 })
})

const ANSWERS = {
  send: (response) => response.send('secret'),
  'a stream': (response) => {
    response.writeHead(200).write('sec')
    setImmediate(() => response.end('ret'))
  },
}

for (const [name, send] of Object.entries(ANSWERS)) {
  for (const subject of [() => ({}), async () => ({})]) {
    test(`middleware that answers after all is decided as sent: ${name}, ${subject}`, async (_t, start) => {
      const { expect } = await start(
        permitting('/users', '/Users'),
        ({ app, guard, show }) =>
          app
            .use(guard, (_request, response, _next) => send(response))
            .get('/users', show('users')),
        { subject },
      )
      await expect({ '/users': 'secret', '/Users': 'secret', '/USERS': 403 })
    })
  }
}

test('middleware may turn any spelling away', async (_t, start) => {
  const { expect } = await start(permitting('/users'), ({ app, guard, show }) =>
    app
      .use(guard, (_request, response, _next) => response.sendStatus(429))
      .get('/users', show('users')),
  )
  await expect({ '/USERS': 429 })
})

test('an unknown path is 404 only if it is permitted', async (_t, start) => {
  const files = trees(tree('/api/**', permitWhen("resource.uri != '/api/hidden'")))
  const { expect } = await start(files, ({ app, guard, express }) =>
    app.use(guard).use('/api', express.Router()),
  )
  await expect({ '/api/unknown': 404, '/api/hidden': 403, '/other': 403 })
})

test('a target that is no path is refused', async (_t, start) => {
  const { expect } = await start(PERMIT_ALL, ({ app, guard, show }) => app.use(guard, show('any')))
  await expect({ '*': 403, '/': 'any /' }, { method: 'OPTIONS' })
})

test('a guard in a hidden router is not taken for itself under another mount', async (_t, start) => {
  const { expect } = await start(permitting('/API/users'), ({ app, guard, express, show }) => {
    const inner = express.Router().use(guard).get('/users', show('users'))
    app.use('/api', (request, response, next) => inner(request, response, next))
    app.use('/:name', guard, show('other'))
  })
  await expect({ '/API/users': 403 })
})

test("the rest is also read as a file's path where the mount's parameter keeps a slash", async (_t, start) => {
  const { expect } = await start(permitting('/{name}/{file}', '/a/b/**'), ({ app, guard, show }) =>
    app.use('/:name', guard, show('files')),
  )
  await expect({ '/a%2Fb/c%2Fd': 403, '/a%2Fb/c': 'files /a%2Fb/c' })
})
