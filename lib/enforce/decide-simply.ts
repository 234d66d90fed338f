import { CallContext } from '../attributes/call.js'
import { unpolluted } from '../attributes/properties.js'
import type { Outcome } from '../model/decision.js'
import { preparedOf } from './prepared.js'
import type { Question } from './question.js'
import type { RequestDecision } from './request-decision.js'
import type { RoutedPath } from './routed-path.js'

/**
 * What `decideWithBody` comes to for most requests: one run of the route's generated code. Undefined
 * where there may be more to it, such as other spellings, fields, validation or obligations.
 */
export function decideSimply<Request, Reply>(
  question: Question<Request, Reply>,
  path: RoutedPath,
): RequestDecision | undefined {
  const { route, values, aliases } = path
  const { attributes, asked } = question
  const { snapshot } = attributes
  if (values === undefined || aliases.length > 0 || snapshot.stale) return undefined
  const { routes, spellings } = preparedOf(snapshot)
  const entry = routes.entryOf(path)
  entry.hasChecks ??= spellings.checksFor(route).length > 0
  if (entry.hasChecks) return undefined
  const context = new CallContext(unpolluted(asked), asked.uri, attributes.zone, question)
  let outcome: Outcome | undefined
  try {
    outcome = routes.decideOn(entry, values, context, attributes.grants)
  } catch {
    // The full decision meets the same error, and reports it.
  }
  if (outcome === undefined) return undefined
  if (outcome.decision !== 'Permit') return { outcome, reason: 'policy' }
  if (!attributes.readsField && attributes.data === undefined && outcome.obligations.length === 0)
    return { outcome, reason: undefined }
  question.outcome = outcome
  return undefined
}
