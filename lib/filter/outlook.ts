import type { CallContext } from '../attributes/call.js'
import { type Attribute, rootOf } from '../model/attribute.js'
import { containsDirectives, type Policy } from '../model/policy.js'
import { knownPath } from '../partial/known-path.js'
import { specialize } from '../partial/specialize.js'
import type { GrantTable } from '../sources/grants.js'
import { grantedPaths } from './grants.js'
import { FALSE, TRUE, truth } from './logic.js'
import { permitted, type RowKnowledge } from './lower/permitted.js'

/**
 * What can be said of one request before some of its attributes are fetched: `refuse` if no values
 * of them give Permit, `permit` if all do, with no obligations or advice. It errs towards `depends`.
 * As after a decision, the answer means nothing if `context.wanted` is set.
 */
export function outlook(
  root: Policy,
  context: CallContext,
  isUnknown: (attribute: Attribute) => boolean,
  grants: GrantTable | undefined,
): 'permit' | 'refuse' | 'depends' {
  const path = knownPath([context.uri])
  const knowledge: RowKnowledge = {
    knows: ({ attribute, issuer }) => issuer !== undefined || !isUnknown(rootOf(attribute)),
    context,
    path,
    lasting: false,
  }
  const residual = specialize(root, knowledge)
  const condition = permitted(residual, knowledge, 'all', () =>
    truth(grantedPaths(grants, context, path).length > 0),
  )
  if (condition === FALSE) return 'refuse'
  return condition === TRUE && !containsDirectives(residual) ? 'permit' : 'depends'
}
