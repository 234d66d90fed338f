import { type FSWatcher, watch } from 'node:fs'
import { type Scan, signatureOf } from './scan.js'

/** How long a folder must be still before it is read. An editor's save takes several steps. */
const SETTLE_MS = 60
const SHORTEST_POLL_MS = 400
/** Polling takes at most this share of the time, however large the folder. */
const POLL_SHARE = 0.02

/**
 * Tells when a folder has changed. Events of the file system are only hints to look again: they
 * differ between systems, and a repointed link, a folder that returns or a network mount may send
 * none. So it also polls, and the only evidence is a scan that differs from the last.
 */
export class Watcher {
  readonly #watchers = new Map<string, FSWatcher>()
  #timer: NodeJS.Timeout | undefined
  #looking = false
  #hinted = false
  #closed = false
  /** The signature of the last scan, and of the last that was reported. */
  #seen: string
  #reported: string

  constructor(
    readonly scan: () => Promise<Scan>,
    first: Scan,
    readonly changed: () => void,
  ) {
    this.#seen = signatureOf(first)
    this.#reported = this.#seen
    this.#follow(first.folders)
    this.#lookIn(SHORTEST_POLL_MS)
  }

  close(): void {
    this.#closed = true
    clearTimeout(this.#timer)
    this.#follow(new Set())
  }

  #lookIn(delay: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#look(), delay).unref()
  }

  #hint(): void {
    if (!this.#hinted && !this.#looking && !this.#closed) this.#lookIn(SETTLE_MS)
    this.#hinted = true
  }

  async #look(): Promise<void> {
    this.#looking = true
    this.#hinted = false
    const started = performance.now()
    const found = await this.scan()
    this.#looking = false
    if (this.#closed) return
    this.#follow(found.folders)
    const signature = signatureOf(found)
    const settled = signature === this.#seen
    this.#seen = signature
    const poll = Math.max(SHORTEST_POLL_MS, (performance.now() - started) / POLL_SHARE)
    this.#lookIn(settled && !this.#hinted ? poll : SETTLE_MS)
    if (!settled || signature === this.#reported) return
    this.#reported = signature
    this.changed()
  }

  #follow(folders: ReadonlySet<string>): void {
    for (const [folder, watcher] of this.#watchers) {
      if (folders.has(folder)) continue
      watcher.close()
      this.#watchers.delete(folder)
    }
    for (const folder of folders) {
      if (this.#watchers.has(folder)) continue
      try {
        const watcher = watch(folder, { persistent: false }, () => this.#hint())
        this.#watchers.set(
          folder,
          watcher.on('error', () => this.#hint()),
        )
      } catch {
        // The system is out of watches, or the folder has just gone. Polling covers both.
      }
    }
  }
}
