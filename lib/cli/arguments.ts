import { InvalidArgumentError } from 'commander'
import { messageOf } from '../base/diagnostic.js'
import { canonicalPath } from '../model/path.js'

export function jsonObject(text: string): object {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON: ${messageOf(error)}.`)
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value
  throw new InvalidArgumentError('It must be a JSON object, such as {"id":1}.')
}

export function path(text: string): string {
  const canonical = text.startsWith('/') ? canonicalPath(text) : undefined
  if (canonical !== undefined) return canonical
  throw new InvalidArgumentError(
    'It must start with a slash, and have no dot segment or broken % escape.',
  )
}

export function percentage(text: string): number {
  const value = /^\d+(?:\.\d+)?%?$/.test(text) ? Number.parseFloat(text) : Number.NaN
  if (value <= 100) return value
  throw new InvalidArgumentError('It must be a number from 0 to 100.')
}
