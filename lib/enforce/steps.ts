/**
 * Work that yields a promise wherever it has to wait. Unlike an async function, it ends in the
 * same tick if it never does.
 */
export type Steps<T> = Generator<Promise<unknown>, T, unknown>

export function run<T>(steps: Steps<T>): T | Promise<T> {
  return advance(steps, steps.next())
}

function advance<T>(steps: Steps<T>, step: IteratorResult<Promise<unknown>, T>): T | Promise<T> {
  if (step.done) return step.value
  return step.value.then(
    (value) => advance(steps, steps.next(value)),
    (error) => advance(steps, steps.throw(error)),
  )
}
