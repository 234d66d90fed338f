import type { Context } from '../../attributes/context.js'
import type { Policy, Verdict } from '../../model/policy.js'
import { ExpressionSpecializer } from '../../partial/expressions.js'
import type { Knowledge } from '../../partial/known.js'
import type { KnownPath } from '../../partial/known-path.js'
import { evaluate } from '../../reference/evaluate.js'
import { STRICTER } from '../../standard/stricter.js'
import type { Condition } from '../condition.js'
import { and, FALSE, not, or, TRUE } from '../logic.js'
import { type NodeSummary, Verdicts } from './verdicts.js'

export type RowKnowledge = Knowledge & { readonly path: KnownPath }

/**
 * The rows for which a residual is Permit with no obligations but those that are `met`. `granted`
 * gives the rows for which the subject has a grant, and is only asked if that could matter.
 */
export function permitted(
  residual: Policy,
  knowledge: RowKnowledge,
  met: readonly string[] | 'all',
  granted: () => Condition,
): Condition {
  const specializer = new ExpressionSpecializer(knowledge)
  const verdicts = new Verdicts(specializer, knowledge.path, (of) => settle(of, specializer))
  const withGrants = (root: NodeSummary): Condition => {
    const undenied = root.never('Deny')
    if (undenied === FALSE) return FALSE
    const [permit, meets] = [root.isUnopposed('Permit'), met === 'all' ? TRUE : root.meets(met)]
    if (meets === TRUE) return and([permit === TRUE ? TRUE : or([permit, granted()]), undenied])
    // A grant does not lift the obligations of a Permit.
    return and([or([and([permit, meets]), and([granted(), not(permit)])]), undenied])
  }
  const roots = residual.algorithm === STRICTER ? residual.children : [residual]
  return and(roots.map((root) => withGrants(verdicts.of(root))))
}

/** The verdict of a policy, unless evaluating it reads something unknown. */
function settle(policy: Policy, specializer: ExpressionSpecializer): Verdict | undefined {
  const { context } = specializer.knowledge
  let isKnown = true
  const watching: Context = {
    plainUri: undefined,
    plainMethod: undefined,
    plainSubject: undefined,
    isCanonical: false,
    memo: undefined,
    zone: context.zone,
    now: () => context.now(),
    isDeferred: () => false,
    read(designator) {
      isKnown &&= specializer.knows(designator)
      return isKnown ? context.read(designator) : []
    },
  }
  const { verdict } = evaluate(policy, watching)
  return isKnown ? verdict : undefined
}
