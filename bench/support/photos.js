// The paper's workload: resources with four methods, and one rule for each.
import * as x from '../../test/support/xacml.js'
import { copyOf, randomIntegers } from './measure.js'

export const METHODS = ['GET', 'POST', 'PUT', 'DELETE']

export function rulesOf(count) {
  return Array.from({ length: count }, (_, n) => ({
    uri: `/users/${n >> 2}/photos`,
    method: METHODS[n % 4],
    user: `/users/${(n >> 2) + (n % 4)}`,
  }))
}

/** Requests spread over all rules. Every second one comes from another user, and is refused. */
export function casesFor(rules, length = 8192) {
  const random = randomIntegers()
  return Array.from({ length }, (_, n) => {
    const { uri, method, user } = rules[random(rules.length)]
    const expected = n % 2 === 0
    return {
      expected,
      input: { method, uri: copyOf(uri), subject: { uri: copyOf(expected ? user : `${user}0`) } },
    }
  })
}

/** One policy of all rules, as in the paper's Figure 1 (a). */
export function flatXacml(rules) {
  const target = ({ uri, method, user }) =>
    x.target(
      x.match('subject.uri', user),
      x.match('resource.uri', uri),
      x.match('action.method', method),
    )
  return x.policy('deny-overrides', rules.map((each) => x.rule('Permit', target(each))).join('\n'))
}

export function resourceTree(rules) {
  const resources = []
  for (let first = 0; first < rules.length; first += 4) {
    const methods = rules
      .slice(first, first + 4)
      .map(
        ({ method, user }) =>
          `<Method name="${method}"><Permit when="subject.uri == '${user}'"/></Method>`,
      )
    resources.push(`<Resource path="${rules[first].uri}">${methods.join('')}</Resource>`)
  }
  return x.trees(resources.join('\n'))
}

export const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && r.act == p.act && r.sub == p.sub
`

export const casbinPolicy = (rules) =>
  rules.map(({ user, uri, method }) => `p, ${user}, ${uri}, ${method}`).join('\n')
