import { milliseconds } from '../base/options.js'
import type { Replica } from '../sources/source.js'

/** The callers who wait for a store's revision to be in force. */
export class RevisionWaiters {
  readonly #waiting = new Set<{ revision: number; end(error?: Error): void }>()

  constructor(readonly replica: Replica) {}

  wait(revision: number, timeout: number | undefined, hurry: () => Promise<void>): Promise<void> {
    if (!Number.isSafeInteger(revision))
      throw new TypeError('A revision is the number that a change returns')
    const limit = milliseconds('timeout', timeout, 5000)
    if (this.replica.revision >= revision) return Promise.resolve()
    // If the store cannot be reached now, it may be before the time is up.
    hurry().catch(() => {})
    return new Promise((resolve, reject) => {
      const late = (): Error =>
        notReached(`Revision ${revision} was not in force after ${limit} ms`)
      const timer = setTimeout(() => waiter.end(late()), limit)
      const waiter = {
        revision,
        end: (error?: Error): void => {
          clearTimeout(timer)
          this.#waiting.delete(waiter)
          if (error === undefined) resolve()
          else reject(error)
        },
      }
      this.#waiting.add(waiter)
    })
  }

  release(): void {
    for (const waiter of this.#waiting) if (waiter.revision <= this.replica.revision) waiter.end()
  }

  close(): void {
    for (const waiter of this.#waiting) waiter.end(notReached('The engine was closed'))
  }
}

function notReached(message: string): Error {
  return Object.assign(new Error(message), {
    code: 'XACML_GATE_REVISION_NOT_REACHED',
    statusCode: 503,
  })
}
