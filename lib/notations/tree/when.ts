import { quote, type Warn } from '../../base/diagnostic.js'
import { LIMITS } from '../../base/limits.js'
import { suggestOrList } from '../../base/suggest.js'
import type { Expression } from '../../model/expression.js'
import type { Template } from '../../model/path.js'
import { apply, call, tooDeep } from '../../standard/build.js'
import { boolean, double, integer, string } from '../../standard/types/basic.js'
import { functionNamed } from '../../standard/vocabulary.js'
import { readMethod } from '../methods.js'
import type { Pool } from '../pool.js'
import { clockType, commonType, type Operand, operandOf, single } from './operands.js'
import { hintFor, invalidWhen, parseWhen, type Syntax } from './when-syntax.js'

type Binary = Syntax & { type: 'BinaryExpression' }
type Call = Syntax & { type: 'CallExpression' }

const ORDERS = new Map([
  ['<', 'less-than'],
  ['<=', 'less-than-or-equal'],
  ['>', 'greater-than'],
  ['>=', 'greater-than-or-equal'],
])

const FOREIGN = new Map(
  Object.entries({
    '&&': 'and',
    AND: 'and',
    '||': 'or',
    OR: 'or',
    '!': 'not',
    '=': '==',
    '===': '==',
    '!==': '!=',
    '<>': '!=',
  }),
)

const TEXT_TESTS = new Map([
  ['startsWith', 'string-starts-with'],
  ['endsWith', 'string-ends-with'],
  ['matches', 'string-regexp-match'],
])

function refuseForeign(operator: string): void {
  const ours = FOREIGN.get(operator)
  if (ours !== undefined)
    throw invalidWhen(`There is no operator "${operator}".`, `Write "${ours}".`)
}

/** Lowers the expressions of a resource tree to XACML functions. */
export class Lowering {
  constructor(
    readonly path: Template,
    readonly pool: Pool,
    readonly warn: Warn,
  ) {}

  condition(text: string): Expression {
    return this.#test(this.#parse(text), 0)
  }

  /** The value of an obligation's assignment. An attribute gives all its values, and must have one. */
  value(text: string): Expression {
    const syntax = this.#parse(text)
    const operand = operandOf(syntax, this.path, this.pool)
    if (operand === undefined) return this.#test(syntax, 0)
    if (operand.kind !== 'attribute')
      return single(operand, commonType([operand], string), this.pool)
    return this.pool.untyped(operand.attribute, clockType(operand) ?? string, true)
  }

  #parse(text: string): Syntax {
    const syntax = parseWhen(text)
    if (syntax.type !== 'Compound') return syntax
    if (syntax.body.length === 0) throw invalidWhen('The expression is empty.')
    throw invalidWhen(`An operator or operand is missing in ${quote(text)}.`, hintFor(text))
  }

  #test(syntax: Syntax, depth: number): Expression {
    if (depth > LIMITS.expressionDepth) throw tooDeep()
    if (syntax.type === 'CallExpression') return this.#call(syntax)
    if (syntax.type === 'UnaryExpression' && syntax.operator !== '-') {
      refuseForeign(syntax.operator)
      return call('not', this.#test(syntax.argument, depth + 1))
    }
    if (syntax.type !== 'BinaryExpression') return single(this.#operand(syntax), boolean, this.pool)
    const { operator, left } = syntax
    refuseForeign(operator)
    if (operator === 'and' || operator === 'or') {
      const args = chain(syntax).map((each) => this.#test(each, depth + 1))
      return apply(functionNamed(operator), args)
    }
    // jsep binds `not` tighter than a comparison, but `not a in b` reads as `not (a in b)`.
    if (left.type === 'UnaryExpression' && left.operator === 'not') {
      return call('not', this.#test({ ...syntax, left: left.argument }, depth + 1))
    }
    return operator === 'in' ? this.#membership(syntax) : this.#comparison(syntax)
  }

  #operand(syntax: Syntax | null): Operand {
    const operand = syntax === null ? undefined : operandOf(syntax, this.path, this.pool)
    if (operand !== undefined) return operand
    if (syntax !== null && 'operator' in syntax) refuseForeign(syntax.operator)
    throw invalidWhen(
      'Expected an attribute, a path parameter or a literal.',
      'Join comparisons with "and" or "or"; a list can only follow "in".',
    )
  }

  /** Operands that are compared with each other. A literal beside the method must be one. */
  #compared(syntaxes: ReadonlyArray<Syntax | null>): Operand[] {
    const operands = syntaxes.map((each) => this.#operand(each))
    const isMethod = operands.some(
      (it) => it.kind === 'attribute' && it.attribute.builtIn === 'method',
    )
    return operands.map((each) =>
      isMethod && each.kind === 'literal' && each.dataType === string
        ? { ...each, value: readMethod(each.value as string, this.warn) }
        : each,
    )
  }

  #comparison({ operator, left, right }: Binary): Expression {
    const operands = this.#compared([left, right])
    const order = ORDERS.get(operator)
    const type = commonType(operands, order === undefined ? string : double)
    if (order !== undefined && type === boolean) throw invalidWhen('Booleans have no order.')
    const args = operands.map((each) => single(each, type, this.pool))
    const result = call(`${type.name}-${order ?? 'equal'}`, ...args)
    return operator === '!=' ? call('not', result) : result
  }

  #membership({ left, right }: Binary): Expression {
    const isList = right.type === 'ArrayExpression'
    const operands = this.#compared([left, ...(isList ? right.elements : [right])])
    const [member, ...others] = operands
    const type = commonType(operands, string)
    const wanted = single(member, type, this.pool)
    if (isList) {
      const values = others.map((each) => single(each, type, this.pool))
      return call(`${type.name}-is-in`, wanted, apply(functionNamed(`${type.name}-bag`), values))
    }
    if (others[0].kind !== 'attribute')
      throw invalidWhen('An attribute or a [list] must follow "in".')
    return call(`${type.name}-is-in`, wanted, this.pool.untyped(others[0].attribute, type))
  }

  #call({ callee, arguments: given }: Call): Expression {
    if (callee.type !== 'Identifier') {
      throw invalidWhen('Values have no methods.', "Write startsWith(subject.name, 'a').")
    }
    const fn = TEXT_TESTS.get(callee.name)
    if (fn === undefined && callee.name !== 'has') {
      const hint = suggestOrList(callee.name, ['has', ...TEXT_TESTS.keys()])
      throw invalidWhen(`There is no function ${quote(callee.name)}.`, hint)
    }
    const operands = given.map((each) => this.#operand(each))
    if (fn !== undefined) {
      if (operands.length !== 2) throw invalidWhen(`${callee.name}() takes two arguments.`)
      const [text, part] = operands.map((each) => single(each, string, this.pool))
      return apply(functionNamed(fn), [part, text], this.warn)
    }
    const [operand] = operands
    if (operands.length !== 1 || operand.kind !== 'attribute') {
      throw invalidWhen('has() takes one attribute.')
    }
    const size = call('string-bag-size', this.pool.untyped(operand.attribute, string))
    return call('integer-greater-than', size, this.pool.literal(integer, 0n))
  }
}

/** The operands of `a or b or c`. A loop, as the parser nests a long chain as deep as it is long. */
function chain(syntax: Binary): Syntax[] {
  const operands: Syntax[] = []
  let rest: Syntax = syntax
  while (rest.type === 'BinaryExpression' && rest.operator === syntax.operator) {
    operands.push(rest.right)
    rest = rest.left
  }
  return [rest, ...operands.reverse()]
}
