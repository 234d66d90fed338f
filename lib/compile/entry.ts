import type { Context } from '../attributes/context.js'
import {
  doubt,
  indeterminate,
  NOT_APPLICABLE,
  type Outcome,
  underFaultyTarget,
} from '../model/decision.js'
import type { Effect, Node } from '../model/policy.js'
import type { Fault } from '../model/value.js'
import type { Test } from './expressions.js'

export type Body = (context: Context) => Outcome

/** A rule or policy without its target and condition. */
export interface Compiled {
  readonly node: Node
  /** What it gives when it applies. */
  readonly result: Outcome | Body
  /** Set if it can only have this effect, and no obligations or advice. */
  readonly only: Effect | undefined
}

/** A child of a policy, at one place of that policy's index. */
export interface Entry extends Compiled {
  /** Its place among its siblings. */
  readonly order: number
  /** What the index has not already shown of its target and condition. */
  readonly test: Test | undefined
}

export function entry(
  { node, result, only }: Compiled,
  order: number,
  test: Test | undefined,
): Entry {
  return { node, result, only, order, test }
}

export function evaluateEntry(entry: Entry, context: Context): Outcome {
  const { test, result } = entry
  if (test !== undefined) {
    const applies = test(context)
    if (applies === false) return NOT_APPLICABLE
    if (applies !== true) return evaluateFaulty(entry, applies, context)
  }
  return typeof result === 'function' ? result(context) : result
}

function evaluateFaulty({ node, result }: Entry, fault: Fault, context: Context): Outcome {
  if (node.kind === 'Rule') return indeterminate(fault, doubt(node.effect), node.origin)
  return underFaultyTarget(typeof result === 'function' ? result(context) : result, fault)
}
