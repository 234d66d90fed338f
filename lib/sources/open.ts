import { fileURLToPath } from 'node:url'
import { FolderSource } from './folder.js'
import type { Source } from './source.js'

export type PolicySource = string | URL
export type Policies = PolicySource | readonly PolicySource[]

export function openSources(policies: Policies): Source[] {
  const given: readonly unknown[] = Array.isArray(policies) ? policies : [policies]
  if (given.length === 0) throw new TypeError('policies must not be an empty list')
  return given.map((each) => {
    if (each instanceof URL) return new FolderSource(fileURLToPath(each))
    if (typeof each === 'string' && each !== '') return new FolderSource(each)
    throw new TypeError('policies must be the path of a folder or file, or a list of them')
  })
}
