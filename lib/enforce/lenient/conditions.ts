import { remember } from '../../base/collections.js'
import {
  type Apply,
  type Argument,
  type Expression,
  isPattern,
  type View,
  type XacmlFunction,
} from '../../model/expression.js'
import { apply, call, variable } from '../../standard/build.js'
import { boolean, string } from '../../standard/types/basic.js'
import { functionNamed } from '../../standard/vocabulary.js'
import { isPath, isText, type Operands } from './operands.js'
import { signposted } from './signposts.js'
import { hasOpenEnd, isTriedWithSlash, textTest } from './slashes.js'

/**
 * A wide test also holds if it would for another spelling of the path. A narrow one holds only if
 * it would in any letter case, and not by a trailing slash alone. In a blind one every comparison
 * is wide, negated or not, except that an open end takes `/users/` for `/users`.
 */
type Reach = 'wide' | 'narrow' | 'blind'

const NEGATED: Readonly<Record<Reach, Reach>> = { wide: 'narrow', narrow: 'wide', blind: 'blind' }

export class RespeltConditions {
  readonly #operands: Operands
  readonly #readsPath = new WeakMap<Argument, boolean>()
  readonly #conditions = new WeakMap<Expression, Map<Reach | View, Expression>>()

  constructor(operands: Operands) {
    this.#operands = operands
  }

  of(test: Expression, reach: Reach): Expression {
    if (!this.#dependsOnPath(test)) return test
    return this.#once(test, reach, () => {
      if (test.kind === 'variable') return variable(test.id, this.of(test.definition, reach))
      const { fn, args } = test as Apply
      if (['and', 'or', 'not', 'n-of'].includes(fn.name)) {
        const inner = fn.name === 'not' ? NEGATED[reach] : reach
        const respelt = (args as Expression[]).map((each) =>
          each.dataType === boolean ? this.of(each, inner) : each,
        )
        return apply(fn, respelt)
      }
      const ofUser = fn.volatile || (args[0].kind === 'function' && args[0].fn.volatile)
      if (ofUser || !args.some(isText)) return test
      return this.#comparison(test as Apply, reach)
    })
  }

  #comparison(test: Apply, reach: Reach): Expression {
    const { folded, trimmed, slashed } = this.#operands.views
    const kind = textTest(test.fn, test.args)
    const seen = (view: View): Expression => this.#expressionIn(test, view)
    if (reach === 'narrow') return call('and', test, seen(hasOpenEnd(kind) ? trimmed : folded))
    if (reach === 'blind' && hasOpenEnd(kind)) {
      return signposted(seen(trimmed), test, this.#operands)
    }
    const views = new Set([folded, trimmed, isTriedWithSlash(kind) ? slashed : folded])
    return signposted(call('or', test, ...[...views].map(seen)), test, this.#operands)
  }

  #once(of: Expression, variant: Reach | View, make: () => Expression): Expression {
    const variants = remember(this.#conditions, of, () => new Map<Reach | View, Expression>())
    return remember(variants, variant, make)
  }

  /** An expression on a view of the path, with whatever it is compared to folded alike. */
  #expressionIn(of: Expression, view: View): Expression {
    if (of.kind === 'literal') return of
    if (of.kind === 'designator') return this.#operands.designatorIn(of, view)
    return this.#once(of, view, () => {
      if (of.kind === 'variable') return variable(of.id, this.#expressionIn(of.definition, view))
      const [first] = of.args
      const user = first.kind === 'function' ? first.fn : of.fn
      if (user.volatile || user.name.endsWith('-from-string')) return of
      const args = of.args.map((each) =>
        each.kind === 'function' ? each : this.#argumentIn(each, user, view),
      )
      return apply(of.fn, args)
    })
  }

  #argumentIn(of: Expression, user: XacmlFunction, view: View): Expression {
    if (this.#dependsOnPath(of)) return this.#expressionIn(of, view)
    if (of.kind === 'literal') return this.#operands.literalIn(of, user, view)
    if (of.kind === 'variable' && of.definition.kind === 'literal') {
      return this.#operands.literalIn(of.definition, user, view)
    }
    if (of.kind === 'apply' && isText(of) && of.fn.name.endsWith('-bag')) {
      return apply(
        of.fn,
        (of.args as Expression[]).map((each) => this.#argumentIn(each, user, view)),
      )
    }
    if (!this.#operands.ignoreCase || of.dataType !== string || isPattern(user)) return of
    const lower = functionNamed('string-normalize-to-lower-case')
    return of.bag ? call('map', { kind: 'function', fn: lower }, of) : apply(lower, [of])
  }

  #dependsOnPath(of: Argument): boolean {
    if (of.kind === 'designator') return isPath(of)
    if (of.kind === 'literal' || of.kind === 'function') return false
    return remember(this.#readsPath, of, () =>
      (of.kind === 'apply' ? of.args : [of.definition]).some(this.#dependsOnPath, this),
    )
  }
}
