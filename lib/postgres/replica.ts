import type pg from 'pg'
import { diagnostic, PolicyLoadError, Problem, wholeFile } from '../base/diagnostic.js'
import { coalesce } from '../base/queue.js'
import { GrantTable } from '../sources/grants.js'
import type { Replica, SourceFile } from '../sources/source.js'
import { causeOf } from './connection.js'
import { Feed, type Update } from './feed.js'
import { fileNameOf, type StoredFiles } from './policies.js'

export interface ReplicaSettings {
  readonly config: () => pg.ClientConfig
  readonly schema: string
  readonly pollInterval: number
  readonly maxStaleness: number
}

/** An update, and the last time at which the store was seen to have nothing later. */
interface Pending {
  readonly update: Update
  seenAt: number
}

/**
 * An engine's copy of a store. An update waits until the engine has compiled the policies that go
 * with it, so that a grant never takes effect before a Deny that was written first.
 */
export class PostgresReplica implements Replica {
  readonly name = 'postgres'
  grants = new GrantTable()
  revision = 0
  stale = false
  outage: string | undefined = undefined
  onChange: () => void = () => {}
  readonly #settings: ReplicaSettings
  readonly #feed: Feed
  readonly #closing: () => void
  #pending: Pending[] = []
  /** The policies that were last fetched, last listed, and are in force. */
  #latest: StoredFiles = new Map()
  #listed: StoredFiles | undefined
  #inForce: StoredFiles | undefined
  #seenAt = performance.now()
  #changed: (() => void) | undefined
  #pollTimer: NodeJS.Timeout | undefined
  #staleTimer: NodeJS.Timeout | undefined
  #stopped = false

  constructor(settings: ReplicaSettings, closing: () => void) {
    this.#settings = settings
    this.#closing = closing
    this.#feed = new Feed(settings.config, settings.schema, () => this.#pollQuietly())
  }

  get ageMs(): number {
    return Math.round(performance.now() - this.#seenAt)
  }

  readonly poll = coalesce(() => this.#fetch())

  async list(): Promise<readonly SourceFile[]> {
    try {
      await this.poll()
    } catch (error) {
      // A folder beside the store can still be reloaded, and the age tells of the outage.
      if (this.#changed === undefined) throw loadError(error)
    }
    this.#listed = this.#latest
    return Array.from(this.#listed, ([name, { digest, content }]) => ({
      name: fileNameOf(name),
      identity: fileNameOf(name),
      version: digest,
      read: async () => content,
    }))
  }

  /** A list is one snapshot of the database. */
  async isUnchanged(): Promise<boolean> {
    return true
  }

  commit(): void {
    this.#inForce = this.#listed
    this.#apply(this.#pending.findLastIndex(({ update }) => update.files === this.#inForce) + 1)
  }

  /** A revoke need not wait for policies that do not load. It is applied again in its turn. */
  abandon(): void {
    for (const { update } of this.#pending) {
      if (update.grants instanceof GrantTable) continue
      for (const [kind, uri, method, subject] of update.grants)
        if (kind === 'revoke') this.grants.remove(uri, method, subject)
    }
  }

  watch(changed: () => void): void {
    this.#changed = changed
    this.#pollTimer = setInterval(() => this.#pollQuietly(), this.#settings.pollInterval).unref()
    this.#watchAge()
    this.#pollQuietly()
  }

  async close(): Promise<void> {
    this.#changed = undefined
    clearTimeout(this.#staleTimer)
    await this.stop()
  }

  /** Stops following the store. What an open engine has stays in force, until it is too old. */
  async stop(): Promise<void> {
    this.#stopped = true
    clearInterval(this.#pollTimer)
    this.#closing()
    await this.#feed.disconnect()
  }

  #pollQuietly(): void {
    // A failure is kept as the outage.
    if (this.#changed !== undefined && !this.#stopped) this.poll().catch(() => {})
  }

  async #fetch(): Promise<void> {
    if (this.#stopped) throw new Error('the engine has been closed')
    const seenAt = performance.now()
    let update: Update | undefined
    try {
      update = await this.#feed.next()
    } catch (error) {
      if (!this.#stopped) this.#setOutage(causeOf(error))
      throw error
    }
    // An engine that does not watch keeps no connection, so that a script can end.
    if (this.#changed === undefined || this.#stopped) await this.#feed.disconnect()
    this.#setOutage(undefined)
    if (update === undefined) {
      if (this.#pending.length === 0) this.#setSeen(seenAt)
      else this.#pending[this.#pending.length - 1].seenAt = seenAt
      return
    }
    this.#latest = update.files
    this.#pending.push({ update, seenAt })
    if (this.#pending.length === 1 && update.files === this.#inForce) this.#apply(1)
    else this.#changed?.()
  }

  #apply(count: number): void {
    for (const { update, seenAt } of this.#pending.splice(0, count)) {
      if (update.grants instanceof GrantTable) this.grants = update.grants
      else {
        for (const [kind, uri, method, subject] of update.grants)
          this.grants[kind === 'grant' ? 'add' : 'remove'](uri, method, subject)
      }
      this.revision = update.revision
      this.#setSeen(seenAt)
    }
    this.onChange()
  }

  #setOutage(outage: string | undefined): void {
    const changed = (outage === undefined) !== (this.outage === undefined)
    this.outage = outage
    if (changed) this.onChange()
  }

  #setSeen(seenAt: number): void {
    this.#seenAt = seenAt
    if (this.#changed !== undefined) this.#watchAge()
  }

  /** A timer and not the clock, which would cost a decision more than all the rest of it. */
  #watchAge(): void {
    clearTimeout(this.#staleTimer)
    const left = this.#settings.maxStaleness - this.ageMs
    if (left > 0 && Number.isFinite(left))
      this.#staleTimer = setTimeout(() => this.#watchAge(), left).unref()
    if (this.stale === left <= 0) return
    this.stale = left <= 0
    this.onChange()
  }
}

function loadError(error: unknown): PolicyLoadError {
  const at = wholeFile('postgres')
  if (error instanceof Problem)
    return new PolicyLoadError([diagnostic(at, error.code, error.message, error.hint)])
  return new PolicyLoadError([
    diagnostic(at, 'store-unavailable', `The database cannot be read: ${causeOf(error)}.`),
  ])
}
