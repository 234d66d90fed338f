import { detach } from '../../base/collections.js'
import { Problem, quote, type Warn } from '../../base/diagnostic.js'
import type { Expression } from '../../model/expression.js'
import type { Template } from '../../model/path.js'
import {
  type AssignmentExpression,
  type Directive,
  type Effect,
  type Rule,
  rule,
} from '../../model/policy.js'
import { boolean, string } from '../../standard/types/basic.js'
import { attributeOf, type Element } from '../../xml/document.js'
import type { Reader } from '../reader.js'
import { Lowering } from './when.js'

export interface TreeRule {
  readonly rule: Rule
  readonly inherit: boolean
}

const RULE = { attributes: ['id', 'when', 'inherit'], children: ['Obligation', 'Advice'] }

export function readTreeRule(reader: Reader, element: Element, path: Template): TreeRule {
  const children = reader.expect(element, RULE)
  const effect = element.name === 'Permit' ? 'Permit' : 'Deny'
  return {
    rule: rule({
      origin: reader.originOf(element, attributeOf(element, 'id')?.trim()),
      effect,
      condition: reader.attempt(() => readExpression(reader, element, 'when', path)),
      directives: reader.each(children, (child) => readDirective(reader, child, effect, path)),
    }),
    inherit: readInherit(reader, element),
  }
}

function readExpression(
  reader: Reader,
  element: Element,
  name: 'when' | 'expression',
  path: Template,
): Expression | undefined {
  const text = attributeOf(element, name)
  if (text === undefined) return undefined
  // The same text means the same under paths with the same parameters.
  const kind = path.parameters.size === 0 ? name : `${name} ${[...path.parameters]}`
  const lower = (warn: Warn): Expression => {
    const lowering = new Lowering(path, reader.pool, warn)
    return name === 'when' ? lowering.condition(text) : lowering.value(text)
  }
  return reader.at(element, (warn) => reader.pool.madeOf(kind, text, warn, lower), name)
}

function readInherit(reader: Reader, element: Element): boolean {
  const written = attributeOf(element, 'inherit')
  if (written === undefined) return false
  const message = `inherit must be "true" or "false", not ${quote(written)}.`
  return (
    boolean.parse(written.toLowerCase()) ??
    reader.fail(element, new Problem('invalid-value', message), 'inherit')
  )
}

function readDirective(
  reader: Reader,
  element: Element,
  effect: Effect,
  path: Template,
): Directive {
  const children = reader.expect(element, { attributes: ['id'], children: ['Assign'] })
  return {
    assignments: reader.each(children, (child) => readAssignment(reader, child, path)),
    kind: element.name === 'Advice' ? 'advice' : 'obligation',
    origin: reader.originOf(element, reader.required(element, 'id').trim()),
    effect,
  }
}

function readAssignment(reader: Reader, element: Element, path: Template): AssignmentExpression {
  reader.expect(element, { attributes: ['id', 'value', 'expression'] })
  const id = detach(reader.required(element, 'id').trim())
  const value = attributeOf(element, 'value')
  const computed = readExpression(reader, element, 'expression', path)
  if ((value === undefined) === (computed === undefined)) {
    const message = '<Assign> needs either the attribute value or the attribute expression.'
    reader.fail(element, new Problem('missing-attribute', message))
  }
  const expression = computed ?? reader.pool.literal(string, value as string)
  return { id, category: undefined, issuer: undefined, expression }
}
