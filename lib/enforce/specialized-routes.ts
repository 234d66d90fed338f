import type { CallContext, Supplier } from '../attributes/call.js'
import { remember } from '../base/collections.js'
import { orGranted } from '../engine/grants.js'
import type { Supply } from '../generate/reads.js'
import { type RouteEntry, RoutePrograms } from '../generate/route-programs.js'
import { type Attribute, isPathOrMethod } from '../model/attribute.js'
import type { Outcome } from '../model/decision.js'
import type { Policy } from '../model/policy.js'
import type { Route } from '../model/route.js'
import type { TimeZone } from '../model/value.js'
import type { GrantTable } from '../sources/grants.js'
import { GuardedRoute } from './guarded-route.js'
import type { RoutedPath } from './routed-path.js'

/** What generated code needs of a question. */
export interface Asking<Provider> extends Supplier {
  /** As `supply`, but it calls the attribute's provider if the question may have its value. */
  obtain(attribute: Attribute, provider: Provider): unknown
}

let versions = 0

/** One version of the policies, specialized for the application's routes as requests come. */
export class SpecializedRoutes {
  private readonly programs: RoutePrograms
  private readonly version = ++versions
  private readonly entries = new WeakMap<Route, GuardedRoute>()

  constructor(root: Policy, zone: TimeZone, providers: ReadonlyMap<string, unknown>) {
    const supplies = new Map<string, Supply | undefined>()
    this.programs = new RoutePrograms(root, zone, (attribute) =>
      remember(supplies, attribute.key, () => supplyOf(attribute, providers.get(attribute.key))),
    )
  }

  /** The context's supplier is a question. Undefined leaves it to the general engine. */
  decide(
    context: CallContext,
    path: RoutedPath | undefined,
    grants: GrantTable | undefined,
  ): Outcome | undefined {
    const outcome =
      path?.values === undefined
        ? this.programs.onPath(context)
        : this.programs.onRoute(this.entryOf(path), path.values, context)
    return this.withGrants(outcome, context, grants)
  }

  /** As `decide`, for a caller that has looked the route up. */
  decideOn(
    route: RouteEntry,
    values: readonly string[],
    context: CallContext,
    grants: GrantTable | undefined,
  ): Outcome | undefined {
    return this.withGrants(this.programs.onRoute(route, values, context), context, grants)
  }

  private withGrants(
    outcome: Outcome | undefined,
    context: CallContext,
    grants: GrantTable | undefined,
  ): Outcome | undefined {
    if (outcome === undefined || grants === undefined) return outcome
    const granted = orGranted(outcome, grants, context)
    // The subject's id may come from a provider, or be invalid.
    const isSettled = context.wanted === undefined && context.invalidAttribute === undefined
    return isSettled ? granted : undefined
  }

  entryOf({ kept, route }: RoutedPath): GuardedRoute {
    if (kept === undefined || kept.version > this.version) return this.ownEntryOf(route)
    if (kept.version < this.version) kept.renew(this.version)
    return kept
  }

  private ownEntryOf(route: Route): GuardedRoute {
    let entry = this.entries.get(route)
    if (entry === undefined) {
      entry = new GuardedRoute(route.pieces)
      this.entries.set(route, entry)
    }
    return entry
  }
}

function supplyOf<Provider>(attribute: Attribute, provider: Provider): Supply | undefined {
  if (provider !== undefined)
    return ({ supplier }) => (supplier as Asking<Provider>).obtain(attribute, provider)
  if (attribute.owner === 'subject' || isPathOrMethod(attribute)) return undefined
  return ({ supplier }) => (supplier as Supplier).supply(attribute)
}
