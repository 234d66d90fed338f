import type { FastifyRequest } from 'fastify'
import type { RequestData } from '../enforce/adapter.js'
import { mediaTypeOf } from '../enforce/data/body.js'
import { withoutListsOfOne } from '../enforce/data/query-and-headers.js'
import { isThenable } from '../enforce/deadline.js'
import type { Params } from '../enforce/routed-path.js'

/* Validation turns `/users/07` into user 7, after the gate has had its say. So it is tried on a copy. */

type Validator = (data: unknown) => unknown

/** A list in several parameters at once would multiply; no real route comes near this. */
const MOST_READINGS = 1000

function validatorOf(
  request: FastifyRequest,
  part: 'params' | keyof RequestData,
): Validator | undefined {
  const found: unknown = request.getValidationFunction(part as 'params')
  // A body may have a schema for each media type.
  const byType = found as Record<string, unknown> | undefined
  const validator =
    typeof found === 'function' ? found : byType?.[mediaTypeOf(request.headers['content-type'])]
  return typeof validator === 'function' ? (validator as Validator) : undefined
}

/** Ajv changes its argument; other validators return the new value. */
function validate<T>(validator: Validator | undefined, copy: T): T | Promise<T> {
  const resultOf = (result: unknown): T =>
    result === copy ? copy : ((result as { value?: T } | undefined)?.value ?? copy)
  try {
    const result = validator?.(copy)
    return isThenable(result)
      ? Promise.resolve(result).then(resultOf, () => copy)
      : resultOf(result)
  } catch {
    // Fastify's own call fails in the same way, before the handler runs.
    return copy
  }
}

/** The parameters as the handler will have them, once for each member of a list. Undefined if too many. */
export function validatedParams(
  request: FastifyRequest,
): Params[] | undefined | Promise<Params[] | undefined> {
  const given = request.params as Params
  const result = validate(validatorOf(request, 'params'), { ...given })
  return result instanceof Promise
    ? result.then((late) => readingsOf(given, late))
    : readingsOf(given, result)
}

export function validatedData(
  request: FastifyRequest,
  data: RequestData,
): RequestData | undefined | Promise<RequestData> {
  const parts = (Object.keys(data) as Array<keyof RequestData>).filter(
    (part) => data[part] !== undefined && validatorOf(request, part) !== undefined,
  )
  if (parts.length === 0) return undefined
  const results = parts.map((part) =>
    validate(validatorOf(request, part), structuredClone(data[part])),
  )
  const joined = (values: unknown[]): RequestData =>
    Object.fromEntries(
      parts.map((part, index) => {
        const value = Object(values[index])
        return [part, part === 'body' ? value : withoutListsOfOne(value)]
      }),
    )
  return results.some(isThenable) ? Promise.all(results).then(joined) : joined(results)
}

function readingsOf(given: Params, validated: Params): Params[] | undefined {
  let readings = [given]
  for (const name of Object.keys(given)) {
    const value = validated[name]
    const isText = typeof value === 'string' || typeof value === 'number'
    if (isText && String(value) === given[name]) continue
    const texts = [value].flat(Infinity).flatMap(textsOf)
    if (texts.length === 0) continue
    if (readings.length * texts.length > MOST_READINGS) return undefined
    readings = readings.flatMap((params) => texts.map((text) => ({ ...params, [name]: text })))
  }
  return readings
}

/** A Date or a record has no one spelling as a segment. An ObjectId has. */
function textsOf(value: unknown): string[] {
  const isScalar = /^(?:string|number|boolean|bigint)$/.test(typeof value)
  const isId = typeof (value as { toHexString?: unknown } | null)?.toHexString === 'function'
  return isScalar || isId ? [String(value)] : []
}
