import t from 'tap'
import { denying } from '../support/exceptions.js'
import { PERMIT_ALL, tree, trees } from '../support/xacml.js'
import { onEachVersion } from './applications.js'

// The first request to a route shows the guard the way. These are about the requests after it.

const test = onEachVersion(t)

/** Policies that call a provider on every request, and the parameters that it has seen. */
function noting() {
  const seen = []
  const locked = (_request, { params }) => seen.push({ ...params }) === 0
  const files = trees(PERMIT_ALL, tree('/**', '<Deny when="resource.locked"/>', '*'))
  return { seen, files, options: { attributes: { resource: { locked } } } }
}

test('a parameter that is the fixed text of an earlier route goes to that', async (t, start) => {
  const { seen, files, options } = noting()
  const build = ({ app, guard, show }) =>
    app.use(guard).get('/users/me', show('me')).get('/users/:id', show('user'))
  const { expect } = await start(files, build, options)
  await expect({ '/users/1': 'user /users/1', '/users/ME': 'me /users/me' })
  t.same(seen, [{ id: '1' }, {}])
})

test('an earlier route that gains the method takes the requests', async (t, start) => {
  const { seen, files, options } = noting()
  let earlier
  const build = ({ app, guard, show }) => {
    earlier = app.use(guard).route('/docs/:slug').post(show('post'))
    app.get('/docs/:id', show('later'))
  }
  const { expect, show } = await start(files, build, options)
  await expect({ '/docs/1': 'later /docs/1' })
  earlier.get(show('earlier'))
  await expect({ '/docs/2': 'earlier /docs/2' })
  t.same(seen, [{ id: '1' }, { slug: '2' }])
})

test('a callback that is added later does not run for a refused path', async (t, start) => {
  const { app, expect, ran } = await start(denying('/docs/secret'), ({ app, guard, show }) => {
    app.use(guard, (request, _response, next) => {
      request.url = request.query.to ?? request.url
      next()
    })
    app.get('/docs/:id', show('doc'))
  })
  await expect({ '/docs/1': 'doc /docs/1' })
  app.param('id', (_request, _response, next, id) => next(void ran.push(id)))
  await expect({ '/docs/1?to=/docs/secret': 403 })
  t.same(ran, ['doc'])
})

test('a guard that stands under two mounts tells them apart', async (t, start) => {
  const { seen, files, options } = noting()
  const build = ({ app, guard, express, show }) => {
    const unless = (request, _response, next) => next(request.query.skip && 'router')
    app.use(express.Router().use(unless, guard).get('/docs/:id', show('outer')))
    app.use('/docs', express.Router().use(guard).get('/:slug', show('inner')))
  }
  const { expect } = await start(files, build, options)
  await expect({ '/docs/1': 'outer /docs/1', '/docs/2?skip=1': 'inner /docs/2' })
  t.same(seen, [{ id: '1' }, { slug: '2' }])
})
