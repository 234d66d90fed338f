import { groupBy, NONE } from '../base/collections.js'
import type { Attribute } from '../model/attribute.js'
import type { Designator } from '../model/expression.js'
import type { DataType, TimeZone, Value } from '../model/value.js'
import { methodFor } from './call.js'
import type { Context, Reading } from './context.js'
import { convert } from './convert.js'

export interface RequestValue {
  /** The identifier of its data type, as written. */
  readonly type: string
  readonly text: string
  /** Absent if the data type is unknown: no policy can then ask for it. */
  readonly parsed: { readonly dataType: DataType; readonly value: Value } | undefined
}

export interface RequestAttribute {
  readonly attribute: Attribute
  readonly issuer: string | undefined
  readonly includeInResult: boolean
  readonly values: readonly RequestValue[]
}

/** The context of an XACML request, in which every value comes with its data type. */
export class DocumentContext implements Context {
  readonly plainUri = undefined
  readonly plainMethod = undefined
  readonly plainSubject = undefined
  isCanonical = false
  memo: Map<object, unknown> | undefined
  readonly #byKey: ReadonlyMap<string, readonly RequestAttribute[]>
  readonly #read = new Map<Designator, Reading>()
  #instant: number | undefined

  constructor(
    attributes: readonly RequestAttribute[],
    readonly zone: TimeZone,
  ) {
    this.#byKey = groupBy(attributes, (each) => each.attribute.key)
  }

  now(): number {
    this.#instant ??= Date.now()
    return this.#instant
  }

  isDeferred(): boolean {
    return false
  }

  read(designator: Designator): Reading {
    const reading = this.#read.get(designator) ?? this.#select(designator)
    this.#read.set(designator, reading)
    return reading
  }

  #select(designator: Designator): Reading {
    const { attribute, issuer, dataType, untyped } = designator
    const named = this.#byKey.get(attribute.key)
    if (named === undefined) {
      const isClock = attribute.owner === 'environment' && attribute.builtIn !== undefined
      return isClock && issuer === undefined
        ? convert(new Date(this.now()), designator, this)
        : NONE
    }
    const values = named
      .filter((each) => issuer === undefined || each.issuer === issuer)
      .flatMap((each) => each.values)
    if (!untyped) {
      return values.flatMap(({ parsed }) => (parsed?.dataType === dataType ? [parsed.value] : []))
    }
    const texts = values.map(({ parsed, text }) => parsed?.dataType.format(parsed.value) ?? text)
    const isMethod = attribute.builtIn === 'method'
    return convert(
      isMethod ? texts.map((text) => methodFor(text, designator)) : texts,
      designator,
      this,
    )
  }
}
