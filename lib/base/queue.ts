/**
 * Runs a task one call at a time. A run under way may have looked already, so calls made during it
 * wait for the next run, which they all share.
 */
export function coalesce(task: () => Promise<void>): () => Promise<void> {
  let last: Promise<void> = Promise.resolve()
  let waiting: Promise<void> | undefined
  return () => {
    if (waiting === undefined) {
      waiting = last.then(() => {
        waiting = undefined
        return task()
      })
      last = waiting.catch(() => {})
    }
    return waiting
  }
}
