import { CallContext, DEFERRED } from '../attributes/call.js'
import { type Reading, UNFETCHED } from '../attributes/context.js'
import type { Attribute } from '../model/attribute.js'
import type { Designator } from '../model/expression.js'
import type { Question } from './question.js'

/** Calls a provider where its attribute is read, so that a synchronous one costs no second evaluation. */
export class ProvidingContext extends CallContext {
  /** The index has had to do without an attribute. With it, a new evaluation tries fewer rules. */
  private lacksKey = false

  override isDeferred(attribute: Attribute): boolean {
    const isDeferred = super.isDeferred(attribute)
    this.lacksKey ||= isDeferred
    return isDeferred
  }

  override read(designator: Designator): Reading {
    const isFirst = this.wanted === undefined
    const reading = super.read(designator)
    const { wanted } = this
    if (reading !== UNFETCHED || wanted === undefined || !isFirst || this.lacksKey) return reading
    const question = this.supplier as Question<unknown, unknown>
    const provider = question.attributes.settings.providers.get(wanted.key)
    if (provider === undefined || question.obtain(wanted, provider) === DEFERRED) return reading
    this.wanted = undefined
    return super.read(designator)
  }
}
