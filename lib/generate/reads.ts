import type { CallContext } from '../attributes/call.js'
import { dataTypeOf } from '../attributes/declared.js'
import { readGiven } from '../attributes/read.js'
import { NONE } from '../base/collections.js'
import { LIMITS } from '../base/limits.js'
import { type Attribute, rootOf } from '../model/attribute.js'
import type { Designator } from '../model/expression.js'
import { type Bag, Fault, type TimeZone } from '../model/value.js'
import { boolean, double, isTextType } from '../standard/types/basic.js'
import { type Code, js, type Writer } from './code.js'

/** Gives a top-level attribute as the context's supplier does, but may call its provider first. */
export type Supply = (context: CallContext) => unknown

/** Undefined for an attribute that is always the request's own. */
export type Supplies = (attribute: Attribute) => Supply | undefined

const UNREAD = js`UNREAD`

/**
 * Writes the reads of attributes. A value of the usual type is taken as it stands. Any other is left
 * to the context, which converts it or finds the fault.
 */
export class ReadWriter {
  constructor(
    readonly out: Writer,
    readonly zone: TimeZone,
    readonly supplies: Supplies,
  ) {}

  /** A variable with the designator's only value. */
  one(of: Designator): Code {
    const { out } = this
    const value = this.given(of)
    const fallback = this.whenAbsent(of, undefined)
    if (fallback?.length === 1)
      out.line(js`if (${value} === undefined) ${value} = ${out.constant(fallback[0])}; else`)
    const read = js`only(readAll(${out.constant(of)}, context))`
    out.line(js`if (!(${isOne(of, value)}) && (${value} = ${read}) === undefined) return;`)
    return value
  }

  /** The test that its bag is not empty. */
  has(of: Designator): Code {
    const value = this.given(of)
    // has() reads an undeclared attribute as text, which need not be made just to be counted.
    if (of.declaration === undefined && isTextType(of.dataType))
      this.out.line(js`if (typeof ${value} !== 'boolean' && !Number.isSafeInteger(${value}))`)
    return js`isFilled(${this.all(of, value)})`
  }

  /** A variable with its bag, or with the only member of that. */
  all(of: Designator, value = this.given(of)): Code {
    const { out } = this
    for (const absent of [undefined, null]) {
      const bag = this.whenAbsent(of, absent)
      const test = absent === null ? js`${value} === null` : js`${value} === undefined`
      if (bag !== undefined) out.line(js`if (${test}) ${value} = ${out.constant(bag)}; else`)
    }
    const { declaration, mustBePresent } = of
    if (declaration?.split && declaration.type === 'string' && !mustBePresent) {
      const isShort = js`typeof ${value} === 'string' && ${value}.length < ${LIMITS.listItems}`
      const parts = js`partsOf(${value}, ${out.constant(declaration.split)})`
      out.line(js`if (${isShort}) ${value} = ${parts}; else`)
    }
    const isUsual = js`${isOne(of, value)} || ${isList(of, value)}`
    const read = js`readAll(${out.constant(of)}, context)`
    out.line(js`if (!(${isUsual}) && (${value} = ${read}) === undefined) return;`)
    return value
  }

  /** A variable with what the caller gave for the attribute, or with UNREAD. */
  given(of: Designator): Code {
    const { out } = this
    const { attribute, issuer, view } = of
    if (issuer !== undefined) return out.variable(UNREAD)
    const supply = this.supplies(rootOf(attribute))
    const value = out.variable(supply ? js`${out.constant(supply)}(context)` : this.own(attribute))
    if (view !== undefined || attribute.owner === 'request') return out.variable(UNREAD)
    for (const key of attribute.path) {
      const read = this.property(js`isPlainObject(${value})`, value, key)
      out.line(js`${value} = ${read};`)
    }
    return value
  }

  private own({ owner, builtIn, id }: Attribute): Code {
    if (builtIn === 'uri') return js`context.uri`
    if (owner === 'resource')
      return this.property(js`typeof resource === 'object' && resource !== null`, js`resource`, id)
    // Such as the field. Requests that state an action are few.
    if (owner === 'action' && builtIn === undefined)
      return js`context.request.action === undefined ? undefined : UNREAD`
    if (owner !== 'subject') return UNREAD
    const isKnown = js`subject !== undefined && subject !== null`
    if (builtIn === undefined) return this.property(isKnown, js`subject`, id)
    if (builtIn === 'id') {
      const isClean = js`ROOT.id === undefined && ROOT.sub === undefined`
      return js`${isKnown} && ${isClean} ? subject.id ?? subject.sub ?? UNREAD : UNREAD`
    }
    const isClean = js`ROOT.role === undefined && ROOT.roles === undefined`
    const either = js`subject.roles === undefined ? subject.role : subject.role === undefined ? subject.roles : UNREAD`
    return js`${isKnown} && ${isClean} ? (${either}) ?? UNREAD : UNREAD`
  }

  private property(isObject: Code, holder: Code, text: string): Code {
    const key = this.out.key(text)
    return js`${isObject} && ROOT[${key}] === undefined ? ${holder}[${key}] : UNREAD`
  }

  /** The bag of an attribute whose key is missing or null, unless that is a fault. */
  private whenAbsent(of: Designator, given: undefined | null): Bag | undefined {
    const { attribute, declaration, mustBePresent } = of
    // A caller who is anonymous has no defaults, and a provider's value does not tell that.
    if (attribute.owner === 'subject' && this.supplies(rootOf(attribute))) return undefined
    const scope = { zone: this.zone, now: Date.now }
    const bag = declaration === undefined ? NONE : readGiven(given, of, scope)
    return bag instanceof Fault || (mustBePresent && bag.length === 0) ? undefined : bag
  }
}

const NO = js`false`

/** The test that a given value is the designator's one value as it stands. */
function isOne({ dataType, declaration }: Designator, value: Code): Code {
  if (declaration?.split !== undefined || declaration?.type === 'ip') return NO
  if (declaration !== undefined && dataTypeOf(declaration) !== dataType) return NO
  if (declaration?.leafList && declaration.name !== 'subject.role') return NO
  if (isTextType(dataType)) return js`typeof ${value} === 'string'`
  if (dataType === boolean) return js`typeof ${value} === 'boolean'`
  return dataType === double ? js`Number.isFinite(${value})` : NO
}

/** The test that a given value is the designator's bag as it stands. */
function isList({ dataType, declaration, mustBePresent }: Designator, value: Code): Code {
  const { type = 'string', leafList = true, split } = declaration ?? {}
  if (!isTextType(dataType) || type !== 'string' || !leafList || split !== undefined) return NO
  return mustBePresent ? js`isStrings(${value}) && ${value}.length > 0` : js`isStrings(${value})`
}
