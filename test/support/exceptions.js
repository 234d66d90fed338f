import * as x from './xacml.js'

// Policies that permit everything but one path, in every way that we know of saying so.

export const denying = (...paths) =>
  x.trees(x.PERMIT_ALL, ...paths.map((path) => x.tree(path, '<Deny/>', '*')))

export const onUri = (text, by) => x.target(x.match('resource.uri', text, { by }))
const denyingWhen = (test) => x.policy('permit-unless-deny', x.rule('Deny', x.condition(test)))
const permittingWhen = (test) => x.policy({}, x.rule('Permit', x.condition(test)))
const isPath = (path) => x.apply('string-equal', x.one('resource.uri'), x.value(path))
const timesListed = (path) =>
  x.apply(
    'string-bag-size',
    x.apply('string-intersection', x.attr('resource.uri'), x.apply('string-bag', x.value(path))),
  )

export const permitAllBut = (path) => ({
  'a count': denyingWhen(x.apply('integer-equal', timesListed(path), x.value(1, 'integer'))),
  'a count of none': permittingWhen(
    x.apply('integer-equal', timesListed(path), x.value(0, 'integer')),
  ),
  'a comparison with false': permittingWhen(
    x.apply('boolean-equal', isPath(path), x.value(false, 'boolean')),
  ),
  'a conversion': denyingWhen(
    x.apply(
      'anyURI-equal',
      x.apply('anyURI-from-string', x.one('resource.uri')),
      x.value(path, 'anyURI'),
    ),
  ),
  'a concatenation': denyingWhen(
    x.apply(
      'string-equal',
      x.apply('string-concatenate', x.one('action.method'), x.value(' '), x.one('resource.uri')),
      x.value(`GET ${path}`),
    ),
  ),
  'a path that is put together': denyingWhen(
    x.apply(
      'string-equal',
      x.one('resource.uri'),
      x.apply('string-concatenate', x.value(path), x.value('/')),
    ),
  ),
  'a substring': denyingWhen(
    x.apply(
      'string-equal',
      x.apply(
        'string-substring',
        x.one('resource.uri'),
        ...[1, -1].map((n) => x.value(n, 'integer')),
      ),
      x.value(path.slice(1)),
    ),
  ),
  'a list of patterns': denyingWhen(
    x.apply(
      'any-of-any',
      x.fn('string-regexp-match'),
      x.apply('string-bag', x.value('^/other$'), x.value(`^${path}/$`)),
      x.attr('resource.uri'),
    ),
  ),
  'a list in a variable': x.policy(
    'permit-unless-deny',
    x.define('closed', x.apply('string-bag', x.value(`${path}/`))),
    x.rule(
      'Deny',
      x.condition(x.apply('string-is-in', x.one('resource.uri'), x.variable('closed'))),
    ),
  ),
  'a list of patterns in a variable': x.policy(
    'permit-unless-deny',
    x.define('closed', x.apply('string-bag', x.value(`^${path}$`))),
    x.rule(
      'Deny',
      x.condition(
        x.apply(
          'any-of-any',
          x.fn('string-regexp-match'),
          x.variable('closed'),
          x.attr('resource.uri'),
        ),
      ),
    ),
  ),
  'a computed pattern': denyingWhen(
    x.apply(
      'string-regexp-match',
      x.apply('string-concatenate', x.value('^'), x.value(path), x.value('$')),
      x.one('resource.uri'),
    ),
  ),
  'a negated list of prefixes': permittingWhen(
    x.apply(
      'not',
      x.apply(
        'any-of-any',
        x.fn('string-starts-with'),
        x.apply('string-bag', x.value(`${path}/`)),
        x.attr('resource.uri'),
      ),
    ),
  ),
  'a resource tree': denying(path),
  'a prefix': denying(`${path}/**`),
  'a trailing slash': denying(`${path}/`),
  'a condition': x.trees(
    x.PERMIT_ALL,
    x.tree('/**', `<Deny when="startsWith(resource.uri, '${path}')"/>`),
  ),
  'a parameter': x.tree('/{page}', x.permitWhen(`not params.page in ['${path.slice(1)}']`)),
  'a negated Permit': x.tree('/**', x.permitWhen(`resource.uri != '${path}'`)),
  'a pattern': x.policy(
    'permit-unless-deny',
    x.rule('Deny', onUri(`^${path}$`, 'string-regexp-match')),
  ),
  'a pattern with a trailing slash': x.policy(
    'permit-unless-deny',
    x.rule('Deny', onUri(`^${path}/$`, 'string-regexp-match')),
  ),
  'a suffix with a trailing slash': x.policy(
    'permit-unless-deny',
    x.rule('Deny', onUri(`${path}/`, 'string-ends-with')),
  ),
  'a pattern with a trailing slash, in a condition': x.trees(
    x.PERMIT_ALL,
    x.tree('/**', `<Deny when="matches(resource.uri, '^${path}/$')"/>`),
  ),
  'a negated suffix with a trailing slash': x.tree(
    '/**',
    x.permitWhen(`not endsWith(resource.uri, '${path}/')`),
  ),
  'a prefix with a trailing slash': x.policy(
    'permit-unless-deny',
    x.rule('Deny', onUri(`${path}/`, 'string-starts-with')),
  ),
  'a pattern for the slash and all below': x.policy(
    'permit-unless-deny',
    x.rule('Deny', onUri(`^${path}/.*$`, 'string-regexp-match')),
  ),
  'a lookahead': x.policy({}, x.rule('Permit', onUri(`^(?!${path})`, 'string-regexp-match'))),
  'a catch-all Deny under a target': x.policySet(
    'first-applicable',
    x.policy(
      'deny-unless-permit',
      onUri(path),
      x.rule('Permit', x.target(x.match('subject.id', 'root'))),
    ),
    x.policy({}, x.rule('Permit')),
  ),
})
