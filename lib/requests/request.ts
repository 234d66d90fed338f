import type { RequestAttribute, RequestValue } from '../attributes/document.js'
import { Problem, quote } from '../base/diagnostic.js'
import { LIMITS } from '../base/limits.js'
import type { Outcome } from '../model/decision.js'
import { XACML } from '../model/identifiers.js'
import type { Policy } from '../model/policy.js'
import type { Vocabulary } from '../standard/vocabulary.js'

/* What requests in XML and in JSON have in common. */

export interface XacmlRequest {
  readonly attributes: readonly RequestAttribute[]
  readonly returnPolicyIdList: boolean
}

export interface Answer {
  readonly outcome: Outcome
  /** The attributes with IncludeInResult. */
  readonly returned: readonly RequestAttribute[]
  /** The policies that applied, if the request asked for them. */
  readonly policies?: readonly Policy[]
}

export function malformed(message: string): Problem {
  return new Problem('malformed-request', message)
}

export function multipleDecisions(what: string): Problem {
  return new Problem('unsupported', `${what} asks for multiple decisions, which are not supported.`)
}

export function refuseOversized(input: string | Uint8Array): void {
  const { requestBytes } = LIMITS
  if (input.length <= requestBytes && Buffer.byteLength(input) <= requestBytes) return
  throw new Problem('limit', `The request is larger than ${requestBytes / 2 ** 20} MiB.`)
}

export function requestValue(type: string, text: string, { dataTypes }: Vocabulary): RequestValue {
  const dataType = dataTypes.get(type)
  if (dataType === undefined) return { type, text, parsed: undefined }
  const value = dataType.parse(text)
  if (value === undefined) throw malformed(`${quote(text)} is not a valid ${dataType.name}.`)
  return { type, text, parsed: { dataType, value } }
}

const SCOPES = [`${XACML}2.0:resource:scope`, `${XACML}1.0:resource:scope`]
const CONTENT_SELECTOR = /^urn:oasis:names:tc:xacml:3\.0:(?:profile:)?multiple:content-selector$/

/** One decision must not pass for the answer to a question about a whole subtree. */
export function refuseMultiple({ attribute: { id }, values }: RequestAttribute): void {
  const isWide = SCOPES.includes(id) && values.some(({ text }) => text.trim() !== 'Immediate')
  if (isWide || CONTENT_SELECTOR.test(id)) throw multipleDecisions(`The attribute ${id}`)
}
