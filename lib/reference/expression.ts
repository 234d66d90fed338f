import { type Context, designateBag, once } from '../attributes/context.js'
import type { Argument } from '../model/expression.js'
import type { Match, Target } from '../model/policy.js'
import { Fault, type Truth, type Value } from '../model/value.js'
import { every, some } from '../standard/functions/logic.js'

/** Section 7.4. */
export function evaluateExpression(expression: Argument, context: Context): Value | Fault {
  switch (expression.kind) {
    case 'literal':
      return expression.value
    case 'function':
      return expression.fn
    case 'designator':
      return designateBag(expression, context)
    case 'variable':
      return once(expression, context, () => evaluateExpression(expression.definition, context))
    case 'apply': {
      const { fn, args } = expression
      if (fn.applyLazily !== undefined) {
        return fn.applyLazily(args.length, (index) => evaluateExpression(args[index], context))
      }
      const values: Value[] = []
      for (const argument of args) {
        const value = evaluateExpression(argument, context)
        if (value instanceof Fault) return value
        values.push(value)
      }
      return fn.apply(values, context)
    }
  }
}

/** Section 7.6. */
export function evaluateMatch({ fn, literal, designator }: Match, context: Context): Truth {
  const bag = designateBag(designator, context)
  if (bag instanceof Fault) return bag
  return some(bag, (member) => fn.apply([literal.value, member], context))
}

/** Section 7.7, tables 1 to 3. */
export function evaluateTarget(target: Target, context: Context): Truth {
  return every(target, (anyOf) =>
    some(anyOf, (allOf) => every(allOf, (match) => evaluateMatch(match, context))),
  )
}
