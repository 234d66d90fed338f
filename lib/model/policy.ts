import { NONE, remember } from '../base/collections.js'
import type { Location } from '../base/diagnostic.js'
import type { Designator, Expression, Literal, XacmlFunction } from './expression.js'

export type Effect = 'Permit' | 'Deny'

/** The name of a rule or policy, and where it is written. */
export interface Origin extends Location {
  readonly id: string
}

export interface Match {
  readonly fn: XacmlFunction
  readonly literal: Literal
  readonly designator: Designator
}

export type AllOf = readonly Match[]
export type AnyOf = readonly AllOf[]
export type Target = readonly AnyOf[]

export interface AssignmentExpression {
  readonly id: string
  readonly category: string | undefined
  readonly issuer: string | undefined
  readonly expression: Expression
}

/** An obligation expression or an advice expression. */
export interface Directive {
  readonly kind: 'obligation' | 'advice'
  readonly origin: Origin
  readonly effect: Effect
  readonly assignments: readonly AssignmentExpression[]
}

export interface Rule {
  readonly kind: 'Rule'
  readonly origin: Origin
  readonly effect: Effect
  readonly target: Target
  readonly condition: Expression | undefined
  readonly directives: readonly Directive[]
}

export type PolicyKind = 'Policy' | 'PolicySet'

/** A policy or a policy set as one file has it: a child may still be a reference. */
export interface UnlinkedPolicy {
  readonly kind: PolicyKind
  readonly origin: Origin
  /** Absent if the author gave no id. Such a policy cannot be referenced. */
  readonly version: string | undefined
  readonly algorithm: Algorithm
  readonly target: Target
  readonly children: ReadonlyArray<Rule | UnlinkedPolicy | Reference>
  readonly directives: readonly Directive[]
}

/** A policy or a policy set. One that is referenced from several places is one object. */
export interface Policy extends UnlinkedPolicy {
  readonly children: readonly Node[]
}

export type Node = Rule | Policy

export interface Reference {
  readonly kind: 'Reference'
  readonly to: PolicyKind
  readonly origin: Origin
  readonly version: string | undefined
  readonly earliest: string | undefined
  readonly latest: string | undefined
}

/** A decision with the standard's extended Indeterminate. */
export type Verdict =
  Effect | 'NotApplicable' | 'Indeterminate{D}' | 'Indeterminate{P}' | 'Indeterminate{DP}'

/** A rule or policy as a combining algorithm sees it. */
export interface Combinable {
  readonly id: string
  evaluate(): Verdict
  /** The value of its target alone. */
  isApplicable(): boolean | 'Indeterminate'
}

export interface Algorithm {
  /** The identifiers under which it combines rules and policies, where it does. */
  readonly ids: Readonly<Partial<Record<PolicyKind, string>>>
  /** The standard's name, after `legacy-` for those of 1.x; the id itself for a user's algorithm. */
  readonly name: string
  /** The effect that ends the evaluation at once, if only one does. */
  readonly overriding?: Effect
  /** What it gives when no child applies. Unknown for a user's algorithm. */
  readonly otherwise?: Effect | 'NotApplicable'
  combine(children: readonly Combinable[]): Verdict
}

type Given<T, Required extends keyof T> = Pick<T, Required> & Partial<T>

/** Every rule is made here, so that all have one hidden class. */
export function rule(parts: Given<Rule, 'origin' | 'effect'>): Rule {
  const { origin, effect, target = NONE, condition, directives = NONE } = parts
  return { kind: 'Rule', origin, effect, target, condition, directives }
}

export function policy<Child extends Rule | UnlinkedPolicy | Reference>(
  parts: Given<UnlinkedPolicy, 'kind' | 'origin' | 'algorithm'> & { children: readonly Child[] },
): Omit<UnlinkedPolicy, 'children'> & { readonly children: readonly Child[] } {
  const { kind, origin, version, algorithm, target = NONE, children, directives = NONE } = parts
  return { kind, origin, version, algorithm, target, children, directives }
}

export function origin(id: string, { file, line, column }: Location): Origin {
  return Object.freeze({ id, file, line, column })
}

export function opposite(effect: Effect): Effect {
  return effect === 'Permit' ? 'Deny' : 'Permit'
}

/** Every node below a root, once, in document order. */
export function nodesOf(root: Node, found = new Set<Node>()): Set<Node> {
  if (found.has(root)) return found
  found.add(root)
  if (root.kind !== 'Rule') for (const child of root.children) nodesOf(child, found)
  return found
}

/** The condition of a node, and what its obligations and advice assign. */
export function expressionsOf(node: Node): Expression[] {
  const assigned = node.directives.flatMap(({ assignments }) =>
    assignments.map(({ expression }) => expression),
  )
  return node.kind === 'Rule' && node.condition ? [node.condition, ...assigned] : assigned
}

const directed = new WeakMap<Node, boolean>()

/** Whether there are obligations or advice on a node or anywhere below it. */
export function containsDirectives(node: Node): boolean {
  if (node.directives.length > 0 || node.kind === 'Rule') return node.directives.length > 0
  return remember(directed, node, () => node.children.some(containsDirectives))
}
