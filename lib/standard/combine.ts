import { gather, indeterminate, NOT_APPLICABLE, type Outcome } from '../model/decision.js'
import type { Algorithm, Verdict } from '../model/policy.js'
import { Fault, processingError, type Truth } from '../model/value.js'

export interface Evaluator<Child> {
  idOf(child: Child): string
  evaluate(child: Child): Outcome
  matchTarget(child: Child): Truth
}

const UNSETTLED = processingError('The combining algorithm could not settle on one decision.')

/**
 * Runs an algorithm, and adds what its verdict lacks: the obligations of the evaluated children
 * that agree with it (section 7.18), or the status of the child that made it Indeterminate.
 */
export function combine<Child>(
  algorithm: Algorithm,
  children: readonly Child[],
  evaluator: Evaluator<Child>,
): Outcome {
  const outcomes: Outcome[] = []
  const verdict = algorithm.combine(
    children.map((child) => ({
      id: evaluator.idOf(child),
      evaluate(): Verdict {
        const outcome = evaluator.evaluate(child)
        if (outcome !== NOT_APPLICABLE) outcomes.push(outcome)
        return outcome.verdict
      },
      isApplicable(): boolean | 'Indeterminate' {
        const truth = evaluator.matchTarget(child)
        if (!(truth instanceof Fault)) return truth
        outcomes.push(indeterminate(truth))
        return 'Indeterminate'
      },
    })),
  )
  if (verdict === 'NotApplicable') return NOT_APPLICABLE
  if (verdict === 'Permit' || verdict === 'Deny') {
    return gather(
      verdict,
      outcomes.filter((outcome) => outcome.verdict === verdict),
    )
  }
  const failed = outcomes.filter((outcome) => outcome.status !== undefined)
  // A child that could only have lost is not the cause, if there is one that could have won.
  const loser = algorithm.overriding === 'Deny' ? 'Indeterminate{P}' : 'Indeterminate{D}'
  const cause = failed.find((outcome) => outcome.verdict !== loser) ?? failed[0]
  return indeterminate(cause?.status ?? UNSETTLED, verdict, cause?.rule)
}
