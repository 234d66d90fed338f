import { remember } from '../base/collections.js'
import type { Attribute } from '../model/attribute.js'
import type { AccessRequest } from './call.js'

export type Assigned = readonly [Attribute, unknown]

/** The request in which some attributes have some values: the reverse of reading them. */
export function requestWith(
  method: string,
  uri: string,
  values: Iterable<Assigned>,
): AccessRequest {
  const request: AccessRequest = { method, uri }
  const holders = new Map<string, { owner: Attribute['owner']; entries: [string, unknown][] }>()
  for (const [{ category, owner, builtIn, id }, value] of values) {
    if (builtIn === 'uri' || builtIn === 'method') request[builtIn] = String(value)
    else if (value !== undefined)
      remember(holders, category, () => ({ owner, entries: [] })).entries.push([
        builtIn ?? id,
        value,
      ])
  }
  for (const [category, { owner, entries }] of holders) {
    if (owner !== undefined) request[owner] = Object.fromEntries(entries)
    else request.categories = { ...request.categories, [category]: Object.fromEntries(entries) }
  }
  return request
}
