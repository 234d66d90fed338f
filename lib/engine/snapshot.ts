import { setImmediate } from 'node:timers/promises'
import type { Diagnostic } from '../base/diagnostic.js'
import { inSlices } from '../base/steps.js'
import { CompileCache, compileInSteps } from '../compile/compile.js'
import type { Body } from '../compile/entry.js'
import type { Shortcut } from '../evaluation/decide.js'
import { RoutePrograms } from '../generate/route-programs.js'
import type { PolicySet } from '../load/loader.js'
import { indeterminate } from '../model/decision.js'
import type { Policy } from '../model/policy.js'
import { processingError, type TimeZone } from '../model/value.js'
import type { Replica } from '../sources/source.js'
import { ShortcutWithGrants, withGrants } from './grants.js'
import { heldBack, withoutRepeats } from './held-back.js'

/** One version of the policies, compiled. It never changes; a reload makes another. */
export interface Snapshot extends PolicySet {
  readonly run: Body
  /** The same policies, specialized for their templates as requests come. */
  readonly shortcut: Shortcut | undefined
  /** What the hook `prepare` has made of these policies. */
  readonly prepared: unknown
  readonly stale: boolean
}

/** What the gate adds to a load. */
export interface LoadHooks {
  /** Work that must be done before a set takes effect. `compile` adds the store's grants. */
  prepare?(
    set: PolicySet,
    compile: (root: Policy) => Promise<Body>,
    zone: TimeZone,
  ): Promise<unknown>
  /** Further warnings about a set that is about to take effect. If it throws, the set is faulty. */
  inspect?(set: PolicySet): readonly Diagnostic[] | Promise<readonly Diagnostic[]>
}

export class SnapshotMaker {
  readonly #cache = new CompileCache()

  constructor(
    readonly zone: TimeZone,
    readonly hooks: LoadHooks,
    readonly replica: Replica | undefined,
  ) {}

  /** Adds the warnings of the hook `inspect`. Each step goes over all files, so requests get a turn. */
  async inspect(set: PolicySet): Promise<PolicySet> {
    if (this.hooks.inspect === undefined) return set
    await setImmediate()
    return { ...set, warnings: [...set.warnings, ...(await this.hooks.inspect(set))] }
  }

  /** A snapshot that permits what both sets do. */
  async make(current: PolicySet, settled: PolicySet): Promise<Snapshot> {
    const isHeldBack = current !== settled
    const set = isHeldBack ? heldBack(current, settled) : current
    const compileRoot = async (root: Policy): Promise<Body> => {
      await setImmediate()
      const compiled = await inSlices(compileInSteps(root, this.zone, this.#cache))
      const run = isHeldBack ? withoutRepeats(compiled) : compiled
      return this.replica === undefined ? run : withGrants(run, this.replica)
    }
    const run = await compileRoot(set.root)
    const prepared = await this.hooks.prepare?.(set, compileRoot, this.zone)
    const programs = new RoutePrograms(set.root, this.zone)
    const shortcut = this.replica ? new ShortcutWithGrants(programs, this.replica) : programs
    return { ...set, run, shortcut, prepared, stale: false }
  }
}

export const STALE = Object.freeze(
  indeterminate(processingError('The policies are older than maxStaleness.')),
)

export function whileStale(snapshot: Snapshot): Snapshot {
  return { ...snapshot, run: () => STALE, shortcut: undefined, stale: true }
}
