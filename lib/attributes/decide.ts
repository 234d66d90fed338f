import { messageOf } from '../base/diagnostic.js'
import { indeterminate, type Outcome } from '../model/decision.js'
import { canonicalPath } from '../model/path.js'
import { processingError, syntaxError, type TimeZone } from '../model/value.js'
import { type AccessRequest, CallContext } from './call.js'
import type { Context } from './context.js'
import { unpolluted } from './properties.js'

const malformed = (message: string): Outcome => Object.freeze(indeterminate(syntaxError(message)))

export const BAD_PATH = malformed(
  'The path has a dot segment, an empty parameter or a broken escape.',
)
const BAD_REQUEST = malformed('A request needs a method and a uri, both strings.')
const BAD_SUBJECT = malformed('The subject must be an object, or nothing for an anonymous caller.')

export function isSubject(subject: unknown): subject is AccessRequest['subject'] {
  if (typeof subject !== 'object') return subject === undefined
  // These would pass for a caller without attributes, whom no Deny names.
  return !(subject instanceof Promise || Array.isArray(subject) || subject instanceof Map)
}

/** The context of a caller's request, or the decision on one that is malformed. */
export function contextOf(given: AccessRequest, zone: TimeZone): CallContext | Outcome {
  if (typeof given !== 'object' || given === null) return BAD_REQUEST
  const request = unpolluted(given)
  const { uri } = request
  if (typeof uri !== 'string' || typeof request.method !== 'string') return BAD_REQUEST
  if (!isSubject(request.subject)) return BAD_SUBJECT
  const path = uri.charCodeAt(0) === 0x2f ? canonicalPath(uri) : uri
  return path === undefined ? BAD_PATH : new CallContext(request, path, zone)
}

/** The decision when a getter of an attribute, or a user's algorithm, has thrown. */
export function crashed(error: unknown): Outcome {
  return indeterminate(processingError(`The evaluation failed: ${messageOf(error)}`))
}

export function decideWith(
  run: (context: Context) => Outcome,
  request: AccessRequest,
  zone: TimeZone,
): Outcome {
  try {
    const context = contextOf(request, zone)
    return context instanceof CallContext ? run(context) : context
  } catch (error) {
    return crashed(error)
  }
}
