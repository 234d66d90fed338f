import { CallContext, DEFERRED } from '../attributes/call.js'
import { unpolluted } from '../attributes/properties.js'
import type { Body as Compiled } from '../compile/entry.js'
import { crashed } from '../evaluation/decide.js'
import { type Attribute, attributeName } from '../model/attribute.js'
import { indeterminate, type Outcome } from '../model/decision.js'
import { type Fault, processingError } from '../model/value.js'
import type { Body } from './data/body.js'
import { preparedOf } from './prepared.js'
import { ProvidingContext } from './providing-context.js'
import type { Question } from './question.js'
import { BODY } from './request-attributes.js'
import { NOT_FOUND, Refused, unreadableBody } from './request-decision.js'
import { warnOfInvalidValue } from './usage/hints.js'
import { isCostly, withoutFetching } from './without-fetching.js'

/**
 * The engine is synchronous. When it meets an attribute that it cannot have at once, its outcome is
 * thrown away, the attribute is fetched, and it starts again. If that has to be awaited, the promise
 * is returned instead.
 */
export function evaluateQuestion<Request, Reply>(
  run: Compiled,
  question: Question<Request, Reply>,
): Outcome | Refused | Promise<unknown> {
  const { asked, attributes } = question
  if (question.outcome !== undefined && run === attributes.snapshot.run) return question.outcome
  for (;;) {
    const request = unpolluted(asked)
    let wanted: Attribute | undefined
    try {
      if (run === attributes.snapshot.run && !attributes.snapshot.stale) {
        const { routes } = preparedOf(attributes.snapshot)
        const context = new CallContext(request, asked.uri, attributes.zone, question)
        const specialized = routes.decide(context, question.path, attributes.grants)
        if (specialized !== undefined) return specialized
        const provider = context.wanted && attributes.settings.providers.get(context.wanted.key)
        if (provider !== undefined && question.isSpokenFor(context.wanted as Attribute)) {
          const waiting = attributes.provide(provider)
          if (waiting !== undefined) return waiting
          continue
        }
      }
      const Context = attributes.settings.providers.size > 0 ? ProvidingContext : CallContext
      const context = new Context(request, asked.uri, attributes.zone, question)
      const outcome = run(context)
      wanted = context.wanted
      if (wanted !== undefined && run === attributes.snapshot.run && isCostly(question, wanted)) {
        const spared = withoutFetching(question)
        if (spared !== undefined && 'decision' in spared) return spared
        wanted = spared ?? wanted
      }
      if (wanted === undefined) {
        const isInDoubt = context.invalidAttribute !== undefined && outcome.decision === 'Permit'
        return isInDoubt ? (refusalForInvalid(run, question) ?? outcome) : outcome
      }
    } catch (error) {
      return crashed(error)
    }
    const waiting = fetchWanted(question, wanted)
    if (waiting !== undefined) return waiting
  }
}

/** Undefined if the attribute is there now. */
export function fetchWanted<Request, Reply>(
  question: Question<Request, Reply>,
  wanted: Attribute,
): Outcome | Refused | Promise<unknown> | undefined {
  const { attributes, asked, resource } = question
  const provider = attributes.settings.providers.get(wanted.key)
  if (provider === undefined && wanted.owner === 'resource' && resource !== null)
    return attributes.known(resource.key) === null
      ? NOT_FOUND
      : attributes.load(resource, asked.uri)
  if (!question.isSpokenFor(wanted))
    return indeterminate(
      processingError(`${attributeName(wanted)} must be given for ${asked.uri}.`),
    )
  if (provider !== undefined) return attributes.provide(provider)
  const body = attributes.known(BODY) as Body | typeof DEFERRED
  if (body === DEFERRED) return attributes.readBody()
  // A rule on `request.body.owner` would not see an operation that replaces `/owner`.
  return unreadableBody(body.problem ?? 'it is a JSON Patch')
}

class RecordingContext extends CallContext {
  readonly invalid: Array<readonly [Attribute, Fault]> = []

  override reportInvalid(attribute: Attribute, fault: Fault): void {
    this.invalid.push([attribute, fault])
  }
}

/** permit-unless-deny passes over a Deny that could not be evaluated, and so over a wiring mistake. */
function refusalForInvalid<Request, Reply>(
  run: Compiled,
  question: Question<Request, Reply>,
): Refused | undefined {
  const { asked, attributes } = question
  const context = new RecordingContext(unpolluted(asked), asked.uri, attributes.zone, question)
  run(context)
  const { usage } = preparedOf(attributes.snapshot)
  const guarding = context.invalid.find(([attribute]) => usage.isGuarding(attribute))
  if (guarding !== undefined) return new Refused(indeterminate(guarding[1]), 'odd-attribute')
  for (const [attribute, fault] of context.invalid) warnOfInvalidValue(attributes, attribute, fault)
  return undefined
}
