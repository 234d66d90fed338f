import type { CallContext } from '../attributes/call.js'
import { type Context, designate } from '../attributes/context.js'
import { designateUsual, usualAttributeOf } from '../attributes/usual.js'
import { wholeFile } from '../base/diagnostic.js'
import type { Body } from '../compile/entry.js'
import type { Shortcut } from '../evaluation/decide.js'
import type { Explanation, RuleReport } from '../explain/explain.js'
import { namedAttribute } from '../model/attribute.js'
import { decided, type Outcome } from '../model/decision.js'
import { designator } from '../model/expression.js'
import { type Origin, origin, type Policy, policy, rule } from '../model/policy.js'
import { Fault } from '../model/value.js'
import { Pool } from '../notations/pool.js'
import { type Grant, type GrantTable, holds } from '../sources/grants.js'
import { DENY_OVERRIDES } from '../standard/algorithms.js'
import { string } from '../standard/types/basic.js'

/* Grants combine with the policies as Permit rules do under deny-overrides. */

const URI = designator(namedAttribute('resource', 'uri'), string, { untyped: true })
const METHOD = designator(namedAttribute('action', 'method'), string, { untyped: true })
const SUBJECT = designator(namedAttribute('subject', 'id'), string, { untyped: true })

const USUAL_SUBJECT = usualAttributeOf(SUBJECT)

const STORE = wholeFile('postgres')
const GRANTED: Outcome = Object.freeze(decided('Permit', origin('grant', STORE)))

interface Holder {
  readonly grants: GrantTable
}

function only(reading: ReturnType<typeof designate>): string | undefined {
  if (typeof reading === 'string') return reading
  return Array.isArray(reading) && reading.length === 1 ? reading[0] : undefined
}

/** The id by which the request's subject has a grant for it. */
function grantee(grants: GrantTable, context: Context): string | undefined {
  const method = context.plainMethod ?? only(designate(METHOD, context))
  const uri = context.plainUri ?? only(designate(URI, context))
  const holders =
    method === undefined || uri === undefined ? undefined : grants.holders(method, uri)
  if (holders === undefined) return undefined
  // The store takes only canonical paths.
  if (context.plainUri !== undefined) context.isCanonical = true
  const ids = designateUsual(USUAL_SUBJECT, SUBJECT, context)
  if (typeof ids === 'string') return holds(holders, ids) ? ids : undefined
  return ids instanceof Fault ? undefined : (ids as string[]).find((id) => holds(holders, id))
}

/** What the grants make of the policies' outcome. */
export function orGranted(outcome: Outcome, grants: GrantTable, context: Context): Outcome {
  const isOpen = outcome.verdict === 'NotApplicable' || outcome.verdict === 'Indeterminate{P}'
  return isOpen && grantee(grants, context) !== undefined ? GRANTED : outcome
}

export function withGrants(policies: Body, holder: Holder): Body {
  return (context) => orGranted(policies(context), holder.grants, context)
}

export class ShortcutWithGrants implements Shortcut {
  constructor(
    private readonly policies: Shortcut,
    private readonly holder: Holder,
  ) {}

  get isIdle(): boolean {
    return this.policies.isIdle
  }

  onPath(context: CallContext): Outcome | undefined {
    const outcome = this.policies.onPath(context)
    return outcome && orGranted(outcome, this.holder.grants, context)
  }
}

function originOf({ uri, method, subject }: Grant): Origin {
  return origin(`grant of ${method} ${uri} to ${subject}`, STORE)
}

/** Adds the request's grant, if it has one, to an explanation. */
export function explainGrant(
  explanation: Explanation,
  grants: GrantTable,
  context: Context,
): Explanation {
  const subject = grantee(grants, context)
  if (subject === undefined) return explanation
  const [uri, method] = [URI, METHOD].map((each) => only(designate(each, context)) as string)
  const grant = { uri, method, subject }
  const { rules } = explanation
  const report: RuleReport = { ...originOf(grant), effect: 'Permit', result: 'applies' }
  if (explanation.rule !== GRANTED.rule) return { ...explanation, grant, rules: [...rules, report] }
  return {
    ...explanation,
    grant,
    rule: originOf(grant),
    rules: [{ ...report, result: 'decided' }, ...rules],
  }
}

/** The policies with a rule for each grant, for the tools that reason about a model. */
export function withGrantsAsRules(root: Policy, grants: GrantTable): Policy {
  const pool = new Pool()
  const rules = Array.from(grants, (grant) => {
    const tests = [
      [URI, grant.uri],
      [METHOD, grant.method],
      [SUBJECT, grant.subject],
    ] as const
    const target = tests.map(([{ attribute }, value]) =>
      pool.anyOf([[pool.stringMatch('string-equal', value, attribute)]]),
    )
    return rule({ origin: originOf(grant), effect: 'Permit', target })
  })
  if (rules.length === 0) return root
  const granted = policy({
    kind: 'Policy',
    origin: origin('grants', STORE),
    algorithm: DENY_OVERRIDES,
    children: rules,
  })
  return policy({
    kind: 'PolicySet',
    origin: root.origin,
    algorithm: DENY_OVERRIDES,
    children: [root, granted],
  })
}
