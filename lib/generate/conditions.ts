import { ExpressionCompiler, isPlain } from '../compile/expressions.js'
import type { Key } from '../compile/keys.js'
import type { Apply, Argument } from '../model/expression.js'
import { onlyValueOf, segmentReadBy } from '../model/forms.js'
import type { Match, Target } from '../model/policy.js'
import { type Bag, Fault, type Value } from '../model/value.js'
import { string } from '../standard/types/basic.js'
import { type Code, js, UNSUITED, type Writer } from './code.js'
import type { ReadWriter } from './reads.js'

/** Up to so many literals are compared in turn, which is quicker than a Set. */
const FEW = 4

/**
 * Writes targets and conditions in the reference evaluator's order. The code returns at the first
 * Indeterminate, so all that it goes on with is two-valued. Each method gives code for the result,
 * which has no effects. For a bag, that may be the bag's only member.
 */
export class ConditionWriter {
  /** A bit for each of the route's parameters that is read. */
  parametersRead = 0
  readonly compiler: ExpressionCompiler

  /** `places` has each parameter's place among the path's segments, or -1 if it is no whole one. */
  constructor(
    readonly out: Writer,
    readonly reads: ReadWriter,
    readonly places: readonly number[],
  ) {
    this.compiler = new ExpressionCompiler(reads.zone)
  }

  target(target: Target): Code {
    return this.junction(false, target, (anyOf) =>
      this.junction(true, anyOf, (allOf) => this.junction(false, allOf, (it) => this.match(it))),
    )
  }

  /** False if the test that has this key is. */
  admits({ dimension: { designator, single }, values }: Key): Code {
    return this.among(single ? this.reads.one(designator) : this.reads.all(designator), values)
  }

  expression(of: Argument): Code {
    const constant = this.compiler.constantOf(of)
    if (constant instanceof Fault) return this.checked(js`undefined`)
    if (constant !== undefined) return this.out.constant(constant)
    if (of.kind === 'function') return this.out.constant(of.fn)
    if (of.kind === 'variable') return this.out.variable(this.expression(of.definition))
    if (of.kind === 'designator') return this.reads.all(of)
    if (of.kind !== 'apply') throw UNSUITED
    return this.shortcut(of) ?? this.call(of)
  }

  /** The result of a closure, which may have gone on past an attribute that it could not read. */
  computed(result: Code): Code {
    const value = this.checked(result)
    this.out.line(
      js`if (context.wanted !== undefined || context.invalidAttribute !== undefined) return;`,
    )
    return value
  }

  private checked(result: Code): Code {
    const value = this.out.variable(result)
    this.out.line(js`if (${value} === undefined) return;`)
    return value
  }

  private junction<T>(decisive: boolean, parts: readonly T[], write: (part: T) => Code): Code {
    const { out } = this
    if (parts.length === 1) return write(parts[0])
    const [result, label] = [out.variable(decisive ? js`false` : js`true`), out.name()]
    out.line(js`${label}: {`)
    for (const part of parts) {
      const test = write(part)
      out.line(js`${result} = ${test}; if (${decisive ? js`` : js`!`}${result}) break ${label};`)
    }
    out.line(js`}`)
    return result
  }

  private match(match: Match): Code {
    const { fn, literal, designator } = match
    const values = this.reads.all(designator)
    if (isPlain({ fn, args: [literal] }, 'equal')) return this.among(values, [literal.value])
    return this.computed(js`unlessFault(${this.out.constant(this.compiler.match(match))}(context))`)
  }

  private among(values: Code, members: Bag): Code {
    const { out } = this
    if (members.length > FEW || members.some(Number.isNaN))
      return js`areAmong(${values}, ${out.constant(new Set(members))}, false)`
    const tests = members.map((member) => js`includes(${values}, ${out.constant(member)})`)
    return js`(${tests.reduce((left, right) => js`${left} || ${right}`, js`false`)})`
  }

  private call(of: Apply): Code {
    const { out } = this
    if (of.fn.applyLazily !== undefined)
      return this.computed(js`unlessFault(${out.constant(this.compiler.expression(of))}(context))`)
    let list = js``
    for (const argument of of.args) {
      const value = this.expression(argument)
      list = js`${list} ${'bag' in argument && argument.bag ? js`asBag(${value})` : value},`
    }
    return this.computed(js`unlessFault(${out.constant(of.fn)}.apply([${list}], context))`)
  }

  /** The forms that most conditions consist of. */
  private shortcut(of: Apply): Code | undefined {
    const { fn, args } = of
    const [first, second] = args
    const write = (argument: Argument): Code => this.expression(argument)
    if (fn.name === 'and' || fn.name === 'or') return this.junction(fn.name === 'or', args, write)
    if (fn.name === 'not') return js`!${write(first)}`
    const single = onlyValueOf(of)
    if (single !== undefined) return this.reads.one(single)
    const tested = bagTestedForMembers(of)
    if (tested?.kind === 'designator') return this.reads.has(tested)
    if (tested !== undefined) return js`isFilled(${write(tested)})`
    if (fn.name === 'path-segment') return this.parameter(of)
    if (fn.lookup !== undefined) return this.lookup(of)
    if (isPlain(of, 'equal')) return js`(${write(first)} === ${write(second)})`
    if (isPlain(of, 'is-in')) {
      const [member, list] = [write(first), this.listOf(second)]
      return list ? this.among(member, list) : js`includes(${write(second)}, ${member})`
    }
    const list = args.length === 2 ? this.listOf(second) : undefined
    if (list === undefined) return undefined
    if (isPlain(of, 'at-least-one-member-of')) return this.among(write(first), list)
    if (!isPlain(of, 'subset')) return undefined
    return js`areAmong(${write(first)}, ${this.out.constant(new Set(list))}, true)`
  }

  private listOf(of: Argument): readonly Value[] | undefined {
    const constant = this.compiler.constantOf(of)
    return Array.isArray(constant) ? constant : undefined
  }

  private parameter(of: Apply): Code | undefined {
    const place = segmentReadBy(of) ?? 0
    const index = place > 0 ? this.places.indexOf(place) : -1
    if (index === -1 || index > 30 || onlyValueOf(of.args[0])?.view !== undefined) return undefined
    this.parametersRead |= 1 << index
    return js`parameters[${index}]`
  }

  /** A list of strings under a key that is an attribute, as in `subject.roles[params.org]`. */
  private lookup(of: Apply): Code | undefined {
    const { fn, args, dataType } = of
    const { type = 'string', leafList = true, split, fallback } = fn.lookup?.declaration ?? {}
    const isUsual = type === 'string' && leafList && split === undefined && fallback === undefined
    const map = args[0]
    if (!isUsual || dataType !== string || args.length !== 2 || map.kind !== 'designator')
      return undefined
    const { out } = this
    // Named conditions look the same roles up again and again.
    const key =
      args[1].kind === 'apply' && args[1].fn.name === 'path-segment'
        ? this.parameter(args[1])
        : undefined
    const isRepeatable = key !== undefined && map.issuer === undefined && map.view === undefined
    const found = isRepeatable
      ? out.slot(`${key} ${map.attribute.key}`)
      : out.variable(js`undefined`)
    out.line(js`if (${found} === undefined) {`)
    const given = this.reads.given(map)
    out.line(js`if (isPlainObject(${given})) {`)
    out.line(js`${found} = stringsAt(${given}, ${this.expression(args[1])}); } }`)
    const result = out.variable(found)
    out.line(js`if (${result} === undefined) {`)
    out.line(js`${result} = ${this.call(of)}; }`)
    return result
  }
}

/** The bag in `<type>-bag-size(bag) > 0`. */
function bagTestedForMembers({ fn, args: [size, zero] }: Apply): Argument | undefined {
  if (fn.name !== 'integer-greater-than' || size.kind !== 'apply') return undefined
  const bag = size.args[0]
  if (bag === undefined || bag.kind === 'function') return undefined
  const isSize = size.fn.name === `${bag.dataType.name}-bag-size`
  return isSize && zero.kind === 'literal' && zero.value === 0n ? bag : undefined
}
