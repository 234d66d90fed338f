import { compact, NONE } from '../../base/collections.js'
import { Problem, quote } from '../../base/diagnostic.js'
import { namedAttribute } from '../../model/attribute.js'
import { formatTemplate, outlinesOf, parseTemplate, type Template } from '../../model/path.js'
import { type Policy, policy, type Target } from '../../model/policy.js'
import { DENY_OVERRIDES } from '../../standard/algorithms.js'
import type { Element } from '../../xml/document.js'
import { readMethod } from '../methods.js'
import type { Pool } from '../pool.js'
import { named, type Reader } from '../reader.js'
import { URI } from './operands.js'
import { readTreeRule } from './rules.js'

/*
 * A resource tree lowers to the layout of the paper's section 4: a policy set for each path, and
 * in it a policy for each method. Inherited rules go into a set of their own, for `path/**`.
 */

const METHOD = namedAttribute('action', 'method')

export function readResourceTree(reader: Reader, root: Element): Policy {
  const sets: Policy[] = []
  const resources =
    root.name === 'Resource' ? [root] : reader.expect(root, { children: ['Resource'] })
  reader.each(resources, (resource) => readResource(reader, resource, undefined, sets))
  const origin = reader.originOf(root, 'resources')
  return policy({ kind: 'PolicySet', origin, algorithm: DENY_OVERRIDES, children: compact(sets) })
}

function readResource(
  reader: Reader,
  element: Element,
  parent: Template | undefined,
  sets: Policy[],
): void {
  const children = reader.expect(element, {
    attributes: ['path'],
    children: ['Method', 'Resource'],
  })
  const written = reader.required(element, 'path')
  const path = reader.at(element, () => continuePath(parent, written.trim()), 'path')
  const methods = reader.each(named(children, 'Method'), (each) => readPolicies(reader, each, path))
  for (const inherit of [true, false]) {
    const policies = methods.flatMap((each) => (inherit ? each.inherited : each.own))
    if (policies.length === 0) continue
    const template = inherit ? { ...path, open: true } : path
    sets.push(
      policy({
        kind: 'PolicySet',
        origin: reader.originOf(element, formatTemplate(template)),
        algorithm: DENY_OVERRIDES,
        target: pathTarget(template, reader.pool),
        children: compact(policies),
      }),
    )
  }
  reader.each(named(children, 'Resource'), (child) => readResource(reader, child, path, sets))
}

function continuePath(parent: Template | undefined, written: string): Template {
  if (written === '') throw new Problem('invalid-path', 'The path is empty.')
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(written)) {
    throw new Problem('invalid-path', `${quote(written)} is a URL.`, 'Write its path alone.')
  }
  if (parent?.open) throw new Problem('invalid-path', 'No resource can continue a path after "**".')
  const own = written.startsWith('/') ? written : `/${written}`
  return parseTemplate((parent?.base.replace(/\/$/, '') ?? '') + own)
}

/** Standard functions where they can say it, so that only parameters need an extension. */
function pathTarget(template: Template, pool: Pool): Target {
  if (template.parameters.size > 0) {
    return [pool.anyOf([[pool.stringMatch('path-match', formatTemplate(template), URI)]])]
  }
  const alternatives = outlinesOf(template).map(({ parts, open }) => [
    pool.stringMatch(open ? 'string-starts-with' : 'string-equal', parts[0], URI),
  ])
  return [pool.anyOf(alternatives)]
}

function readPolicies(
  reader: Reader,
  element: Element,
  path: Template,
): { own: Policy[]; inherited: Policy[] } {
  const children = reader.expect(element, { attributes: ['name'], children: ['Permit', 'Deny'] })
  const rules = reader.each(children, (child) => readTreeRule(reader, child, path))
  const names = readMethods(reader, element)
  const { pool } = reader
  const alternatives = names.map((name) => [pool.stringMatch('string-equal', name, METHOD)])
  const policyOf = (inherit: boolean): Policy[] => {
    const chosen = rules.filter((each) => each.inherit === inherit).map((each) => each.rule)
    if (chosen.length === 0) return []
    return [
      policy({
        kind: 'Policy',
        origin: reader.originOf(element, names.join('+') || '*'),
        algorithm: DENY_OVERRIDES,
        target: names.length === 0 ? NONE : [pool.anyOf(alternatives)],
        children: chosen,
      }),
    ]
  }
  return { own: policyOf(false), inherited: policyOf(true) }
}

/** The methods that an element names; none for `*`. */
function readMethods(reader: Reader, element: Element): string[] {
  const words = reader
    .required(element, 'name')
    .split(/[\s,|]+/)
    .filter(Boolean)
  if (words.length === 0) {
    const problem = new Problem('invalid-value', 'The name is empty.', 'Write * for every method.')
    reader.fail(element, problem, 'name')
  }
  const methods = words
    .filter((word) => word !== '*')
    .map((word) => reader.at(element, (warn) => readMethod(word, warn), 'name'))
  return words.includes('*') ? [] : [...new Set(methods)]
}
