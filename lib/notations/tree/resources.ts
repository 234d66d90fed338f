import { compact, NONE } from '../../base/collections.js'
import { Problem, quote, type Warn } from '../../base/diagnostic.js'
import { namedAttribute } from '../../model/attribute.js'
import { formatTemplate, outlinesOf, parseTemplate, type Template } from '../../model/path.js'
import { type Policy, policy, type Target } from '../../model/policy.js'
import { DENY_OVERRIDES } from '../../standard/algorithms.js'
import type { Element } from '../../xml/document.js'
import { readMethod } from '../methods.js'
import type { Pool } from '../pool.js'
import { named, type Reader } from '../reader.js'
import { URI } from './operands.js'
import { readTreeRule, type TreeRule } from './rules.js'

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
  const [inherited, own]: Policy[][] = [[], []]
  reader.each(named(children, 'Method'), (each) =>
    readMethodElement(reader, each, path, inherited, own),
  )
  for (const policies of [inherited, own]) {
    if (policies.length === 0) continue
    const template = policies === inherited ? { ...path, open: true } : path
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

const METHOD_ELEMENT = { attributes: ['name'], children: ['Permit', 'Deny'] }

/** Adds a policy for the rules of a <Method> that are inherited, and one for the others. */
function readMethodElement(
  reader: Reader,
  element: Element,
  path: Template,
  inherited: Policy[],
  own: Policy[],
): void {
  const rules = reader.each(reader.expect(element, METHOD_ELEMENT), (child) =>
    readTreeRule(reader, child, path),
  )
  const written = reader.required(element, 'name')
  const { pool } = reader
  const { id, target } = reader.at(
    element,
    (warn) => pool.madeOf('methods', written, warn, (tell) => readMethods(written, pool, tell)),
    'name',
  )
  const origin = reader.originOf(element, id)
  const add = (policies: Policy[], chosen: readonly TreeRule[]): void => {
    if (chosen.length === 0) return
    policies.push(
      policy({
        kind: 'Policy',
        origin,
        algorithm: DENY_OVERRIDES,
        target,
        children: chosen.map((each) => each.rule),
      }),
    )
  }
  if (rules.some(({ inherit }) => inherit)) {
    add(
      inherited,
      rules.filter(({ inherit }) => inherit),
    )
    add(
      own,
      rules.filter(({ inherit }) => !inherit),
    )
  } else {
    add(own, rules)
  }
}

function readMethods(written: string, pool: Pool, warn: Warn): { id: string; target: Target } {
  const words = written.split(/[\s,|]+/).filter(Boolean)
  if (words.length === 0)
    throw new Problem('invalid-value', 'The name is empty.', 'Write * for every method.')
  const names = [
    ...new Set(words.filter((word) => word !== '*').map((word) => readMethod(word, warn))),
  ]
  if (words.includes('*')) return { id: '*', target: NONE }
  return {
    id: names.join('+'),
    target: [names.map((name) => [pool.stringMatch('string-equal', name, METHOD)])],
  }
}
