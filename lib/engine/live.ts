import { channel } from 'node:diagnostics_channel'
import { type Explanation, explain } from '../analysis/explain.js'
import type { AccessRequest } from '../attributes/call.js'
import { decideWith } from '../attributes/decide.js'
import { NONE } from '../base/collections.js'
import {
  type Diagnostic,
  diagnostic,
  formatDiagnostic,
  messageOf,
  PolicyLoadError,
  wholeFile,
} from '../base/diagnostic.js'
import type { Logger } from '../base/logger.js'
import { CompileCache, compile } from '../compile/compile.js'
import { Loader, type PolicySet } from '../load/loader.js'
import type { Outcome } from '../model/decision.js'
import type { Policy } from '../model/policy.js'
import type { TimeZone } from '../model/value.js'
import type { JsonResponse } from '../requests/json-response.js'
import { openSources, type Policies } from '../sources/open.js'
import { answerJson, answerXml } from './answer.js'
import type { Engine, EngineStatus } from './engine.js'
import { type EngineOptions, type Settings, settingsOf } from './options.js'
import type { Snapshot } from './snapshot.js'

/** What the gate adds to a load. */
export interface LoadHooks {
  respell?(root: Policy): Policy
  /** Further warnings about a set that is about to take effect. */
  inspect?(set: PolicySet): readonly Diagnostic[]
}

export interface ReloadEvent {
  readonly engine: Engine
  readonly ok: boolean
  readonly revision: string
  readonly errors: readonly Diagnostic[]
  readonly durationMs: number
}

const reloads = channel('xacml-gate:reload')

export class LiveEngine implements Engine {
  readonly zone: TimeZone
  readonly settings: Settings
  readonly #loader: Loader
  readonly #cache = new CompileCache()
  readonly #logger: Logger | undefined
  readonly #hooks: LoadHooks
  #snapshot!: Snapshot
  #loadedAt = new Date()
  #errors: readonly Diagnostic[] = NONE
  /** The end of the queue of reloads, and the one in it that has not started yet. */
  #queue: Promise<void> = Promise.resolve()
  #waiting: Promise<void> | undefined

  private constructor(policies: Policies, options: EngineOptions, hooks: LoadHooks) {
    this.settings = settingsOf(options)
    const { vocabulary, algorithm, zone } = this.settings
    this.zone = zone
    this.#loader = new Loader(openSources(policies), vocabulary, algorithm)
    this.#logger = options.logger
    this.#hooks = hooks
  }

  static async open(
    policies: Policies,
    options: EngineOptions,
    hooks: LoadHooks = {},
  ): Promise<LiveEngine> {
    const engine = new LiveEngine(policies, options, hooks)
    try {
      engine.#install(await engine.#loader.load())
    } catch (error) {
      await engine.close()
      throw error
    }
    if (options.watch) {
      // A reload that fails has been logged and shows in the status. Nobody awaits this one.
      for (const source of engine.#loader.sources)
        source.watch(() => engine.reload().catch(() => {}))
    }
    return engine
  }

  get snapshot(): Snapshot {
    return this.#snapshot
  }

  get status(): EngineStatus {
    const { revision, warnings } = this.#snapshot
    const errors = this.#errors
    return { ok: errors.length === 0, revision, loadedAt: this.#loadedAt, errors, warnings }
  }

  decide(request: AccessRequest): Outcome {
    return decideWith(this.#snapshot.run, request, this.zone)
  }

  explain(request: AccessRequest): Explanation {
    return explain(this.#snapshot.root, request, this.decide(request), this.zone)
  }

  evaluateXml(request: string | Uint8Array): string {
    return answerXml(request, this.#snapshot, this.settings)
  }

  evaluateJson(request: string): string
  evaluateJson(request: object): JsonResponse
  evaluateJson(request: string | object): string | JsonResponse {
    const response = answerJson(request, this.#snapshot, this.settings)
    return typeof request === 'string' ? JSON.stringify(response) : response
  }

  reload(): Promise<void> {
    // A reload under way may have read its files already, so callers share only the next one.
    this.#waiting ??= this.#queue.then(() => {
      this.#waiting = undefined
      return this.#reload()
    })
    this.#queue = this.#waiting.catch(() => {})
    return this.#waiting
  }

  async close(): Promise<void> {
    await Promise.all(this.#loader.sources.map((source) => source.close()))
    await this.#queue
  }

  async #reload(): Promise<void> {
    const started = performance.now()
    try {
      const set = await this.#loader.load()
      const { revision, files } = this.#snapshot
      const same =
        set.revision === revision && set.files.every((name, place) => name === files[place])
      if (same && this.#errors.length === 0) return
      if (!same) this.#install(set)
      this.#errors = NONE
      this.#logger?.info({ revision: set.revision }, 'policies reloaded')
    } catch (error) {
      this.#fail(error)
      this.#publish(started)
      throw error
    }
    this.#publish(started)
  }

  #fail(error: unknown): void {
    const source = wholeFile(this.#loader.sources[0].name)
    this.#errors =
      error instanceof PolicyLoadError
        ? error.diagnostics
        : [diagnostic(source, 'internal', messageOf(error))]
    const record = { revision: this.#snapshot.revision, diagnostics: this.#errors }
    this.#logger?.error(record, 'policies not reloaded; the last good set stays in force')
  }

  #publish(started: number): void {
    if (!reloads.hasSubscribers) return
    const { ok, revision, errors } = this.status
    const event: ReloadEvent = {
      engine: this,
      ok,
      revision,
      errors,
      durationMs: performance.now() - started,
    }
    reloads.publish(event)
  }

  #install(set: PolicySet): void {
    const { root } = set
    const respelt = this.#hooks.respell?.(root) ?? root
    const known = new Set((this.#snapshot as Snapshot | undefined)?.warnings.map(formatDiagnostic))
    this.#snapshot = {
      ...set,
      warnings: [...set.warnings, ...(this.#hooks.inspect?.(set) ?? [])],
      run: compile(root, this.zone, this.#cache),
      runRespelt: respelt === root ? undefined : compile(respelt, this.zone, this.#cache),
    }
    this.#loadedAt = new Date()
    for (const warning of this.#snapshot.warnings) {
      const text = formatDiagnostic(warning)
      if (!known.has(text)) this.#logger?.warn({ diagnostic: warning }, text)
    }
  }
}
