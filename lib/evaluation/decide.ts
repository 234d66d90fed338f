import { types } from 'node:util'
import { type AccessRequest, CallContext } from '../attributes/call.js'
import type { Context } from '../attributes/context.js'
import { unpolluted } from '../attributes/properties.js'
import { messageOf } from '../base/diagnostic.js'
import { indeterminate, type Outcome } from '../model/decision.js'
import { canonicalPath } from '../model/path.js'
import { processingError, syntaxError, type TimeZone } from '../model/value.js'

const malformed = (message: string): Outcome => Object.freeze(indeterminate(syntaxError(message)))

export const BAD_PATH = malformed(
  'The path has a dot segment, an empty parameter or a broken escape.',
)
const BAD_REQUEST = malformed('A request needs a method and a uri, both strings.')
const BAD_SUBJECT = malformed('The subject must be an object, or nothing for an anonymous caller.')

export function isSubject(subject: unknown): subject is AccessRequest['subject'] {
  if (typeof subject !== 'object') return subject === undefined
  if (subject === null || subject.constructor === Object) return true
  // These would pass for a caller without attributes, whom no Deny names.
  return !(types.isPromise(subject) || Array.isArray(subject) || types.isMap(subject))
}

/** The decision on a request that is malformed, apart from its path. */
export function faultOf({ uri, method, subject }: AccessRequest): Outcome | undefined {
  if (typeof uri !== 'string' || typeof method !== 'string') return BAD_REQUEST
  return isSubject(subject) ? undefined : BAD_SUBJECT
}

/** A resource that is no path is taken as it is. */
export function canonicalUri(uri: string): string | undefined {
  return uri.charCodeAt(0) === 0x2f ? canonicalPath(uri) : uri
}

/** The decision when a getter of an attribute, or a user's algorithm, has thrown. */
export function crashed(error: unknown): Outcome {
  return indeterminate(processingError(`The evaluation failed: ${messageOf(error)}`))
}

/** A quicker way to the decision on some requests whose path is canonical. Undefined for the others. */
export interface Shortcut {
  /** It will decide nothing. Even the call would add a twentieth to the decision on a fixed path. */
  readonly isIdle: boolean
  onPath(context: CallContext): Outcome | undefined
}

export function decideWith(
  run: (context: Context) => Outcome,
  given: AccessRequest,
  zone: TimeZone,
  shortcut?: Shortcut,
): Outcome {
  if (typeof given !== 'object' || given === null) return BAD_REQUEST
  try {
    const request = unpolluted(given)
    const fault = faultOf(request)
    if (fault !== undefined) return fault
    // Checking a path takes as long as deciding it. Most are canonical, and the index knows it of
    // those that it finds, so the check comes second, and a path that fails it is decided again.
    const context = new CallContext(request, request.uri, zone)
    const specialized =
      shortcut === undefined || shortcut.isIdle ? undefined : shortcut.onPath(context)
    if (specialized !== undefined) return specialized
    const outcome = run(context)
    if (context.isCanonical) return outcome
    const uri = canonicalUri(context.uri)
    if (uri === context.uri) return outcome
    return uri === undefined ? BAD_PATH : run(new CallContext(request, uri, zone))
  } catch (error) {
    return crashed(error)
  }
}
