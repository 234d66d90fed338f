import { PERMIT_ALL, tree, trees } from '../support/xacml.js'

/*
 * An Express application from one seed, which grows while it serves, and whose middleware moves
 * some requests on: to another URL, another method or other parameters.
 */

const WORDS = ['api', 'me', 'x']
const VALUES = ['7', '8', 'ann', 'a-b', 'secret', 'Me', ...WORDS, 'a.b', 'a%20b']
const ACTS = ['url', 'query', 'method', 'params', 'route', 'router', 'answer', 'base']
const BATCHES = 4

export const POLICY = trees(
  PERMIT_ALL,
  tree('/**', '<Deny when="resource.locked"/>', '*'),
  ...['/secret/**', '/{a}/secret/**', '/{a}/{b}/secret'].map((path) => tree(path, '<Deny/>', '*')),
  tree('/api/**', '<Deny/>', 'DELETE'),
)

/** `paths` lists what it has declared, and `grow` declares more. */
export function shiftingApplication(express, { pick, oneIn, list }, [guard, other], note) {
  const app = express().set('etag', false)
  const isFour = app.lazyrouter !== undefined
  const placement = pick('top', 'top', 'top', 'mounts', 'routes', 'routes')
  const [paths, routers, routes] = [[], [], []]
  let count = 0

  const segment = () => (oneIn(3) ? `:${pick('id', 'org', 'slow', `p${count}`)}` : pick(...WORDS))
  const segments = (least, most) => [...new Set(list(least, most, segment))]

  function declarationOf(path) {
    const text = `/${path.join('/')}`
    if (!oneIn(10) || path.length === 0) return text
    const digits = isFour
      ? text.replace(/:\w+/, '$&(\\d+)')
      : new RegExp(`^${text.replace(/:\w+/g, '(\\d+)')}(?=/|$)`)
    return pick(digits, digits, [text, '/never'], text.replace(/:\w+/, 'a-$&'))
  }

  /** It does something to one request in so many, and passes the others on. */
  function middleware() {
    const [name, act, share] = [count++, pick(...ACTS), pick(2, 3, 5)]
    const [url, value] = [`/${segments(1, 2).join('/').replaceAll(':', '')}`, pick(...VALUES)]
    return (request, response, next) => {
      const id = request.headers['x-id']
      note(id, name, request.baseUrl, request.url, request.params, request.gate?.uri)
      if (id % share !== 0) return next()
      if (act === 'answer') return response.end()
      if (act === 'url') request.url = url
      if (act === 'query') request.url += '?more'
      if (act === 'method' && request.method !== 'HEAD') request.method = 'DELETE'
      if (act === 'base') request.baseUrl += '/x'
      if (act === 'params') for (const key in request.params) request.params[key] = value
      return next(act === 'route' || act === 'router' ? act : undefined)
    }
  }

  const extras = () =>
    list(0, oneIn(3) ? 1 : 0, () => pick(middleware(), middleware(), guard, other))
  const handlers = () => [
    ...extras(),
    ...(placement === 'routes' ? [guard] : []),
    ...extras(),
    middleware(),
    oneIn(6) ? middleware() : (_request, response) => response.end(),
  ]

  function mount(router, above) {
    const path = segments(0, 2)
    const settings = { strict: oneIn(4), caseSensitive: oneIn(4), mergeParams: oneIn(2) }
    const inner = oneIn(4) ? express() : express.Router(settings)
    const hidden = (request, response, next) => inner(request, response, next)
    if (placement === 'mounts' && router === app) inner.use(guard)
    router.use(declarationOf(path), oneIn(8) ? hidden : inner)
    routers.push([inner, [...above, ...path]])
    list(0, 3, () => declare(inner, [...above, ...path]))
  }

  function declare(router, above) {
    const kind = pick('route', 'route', 'route', 'route', 'mount', 'mount', 'middleware')
    if (kind === 'mount' && routers.length < 6) return mount(router, above)
    if (kind === 'middleware')
      return router.use(oneIn(3) ? declarationOf(segments(1, 2)) : '/', middleware(), ...extras())
    const path = segments(oneIn(6) ? 0 : 1, 2)
    const route = router.route(declarationOf(path))
    routes.push(route[pick('get', 'get', 'get', 'delete', 'all')](handlers()))
    return paths.push([...above, ...path])
  }

  function grow() {
    const [router, above] = pick(...routers)
    if (oneIn(4)) pick(...routes)?.[pick('get', 'delete')](handlers())
    else if (oneIn(6)) router.param(pick('id', 'org'), middleware())
    else declare(router, above)
  }

  app.use((request, _response, next) => {
    request.id = request.headers['x-id']
    next()
  })
  if (placement === 'top') app.use(guard)
  routers.push([app, []])
  list(4, 8, () => declare(app, []))
  // It lets some refused requests go on, as a careless error handler would.
  app.use((error, request, response, next) =>
    request.id % 4 === 0 ? next() : response.status(error.statusCode ?? 500).end(),
  )
  return { app, paths, grow }
}

/** The application grows between one batch and the next. */
export function* generateBatches({ pick, oneIn, list }, { paths, grow }) {
  let id = 0
  const request = () => {
    const filled = pick(['x'], ...paths).map((text) => (text[0] === ':' ? pick(...VALUES) : text))
    const target = `/${filled.join('/')}${pick('', '', '', '', '', '', '?q=/', '/')}`
    return { id: id++, method: oneIn(5) ? pick('DELETE', 'DELETE', 'HEAD') : 'GET', target }
  }
  for (let batch = 0; batch < BATCHES; batch++) {
    yield list(60, 60, request)
    list(1, 3, grow)
  }
}
