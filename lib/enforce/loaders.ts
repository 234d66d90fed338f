import { Problem, quote } from '../base/diagnostic.js'
import { expectType } from '../base/options.js'
import { OutlineSet } from '../coverage/outline-set.js'
import { matchTemplate, outlinesOf, parseTemplate, type Template } from '../model/path.js'
import type { Outline } from '../model/shape.js'
import type { Loader } from './options.js'

export interface RegisteredLoader<Request> {
  /** The template as the option spells it. */
  readonly name: string
  /** For messages. */
  readonly title: string
  readonly template: Template
  /** Its paths, and those below. */
  readonly outlines: readonly Outline[]
  readonly load: Loader<Request>
}

/** One resource: a loader, and the parameters that it is called with. */
export interface Resource<Request> {
  readonly loader: RegisteredLoader<Request>
  readonly params: Readonly<Record<string, string>>
  readonly key: string
}

/** The `resources` option. */
export class Loaders<Request> {
  /** The longest template first, and of two as long the one whose fixed text comes sooner. */
  readonly all: readonly RegisteredLoader<Request>[]
  readonly #ranks = new OutlineSet<number>()
  readonly #inLowerCase = new OutlineSet<RegisteredLoader<Request>>()
  readonly #hasCapitals: boolean

  constructor(given: unknown = {}) {
    if (typeof given !== 'object' || given === null || Array.isArray(given))
      throw new TypeError('resources must be an object of loaders, by path template')
    const loaders = Object.entries(given).map(([name, load]) => register<Request>(name, load))
    this.all = loaders.sort((a, b) => compareRanks(rankOf(b.template), rankOf(a.template)))
    const shapes = new Map<string, string>()
    for (const [rank, { name, template, outlines }] of this.all.entries()) {
      const shape = template.base.replace(/\{[^{}]*\}/g, '{}').replace(/\/$/, '')
      const other = shapes.get(shape)
      if (other !== undefined)
        throw new TypeError(`resources has two loaders for one path: ${other} and ${quote(name)}`)
      shapes.set(shape, quote(name))
      for (const outline of outlines) this.#ranks.add(outline, rank)
    }
    this.#hasCapitals = this.all.some(({ name }) => name !== name.toLowerCase())
    for (const loader of this.all.map(withoutRecords))
      for (const outline of loader.outlines) this.#inLowerCase.add(outline, loader)
  }

  /** The resource that a canonical path is, or lies below. */
  find(uri: string): Resource<Request> | undefined {
    if (this.all.length === 0) return undefined
    const found = this.#asSpelt(uri)
    const lower = uri.toLowerCase()
    if (lower === uri && !this.#hasCapitals) return found
    const depth = found === undefined ? -1 : depthOf(found.loader.template)
    for (const loader of this.#inLowerCase.containing(lower)) {
      const isLonger = depthOf(loader.template) > depth
      if (isLonger && matchTemplate(loader.template, lower, true))
        return { loader, params: {}, key: JSON.stringify([loader.name]) }
    }
    return found
  }

  #asSpelt(uri: string): Resource<Request> | undefined {
    for (const rank of this.#ranks.containing(uri).sort((a, b) => a - b)) {
      const resource = resourceAt(this.all[rank], uri)
      if (resource !== undefined) return resource
    }
    return undefined
  }

  overlapping(outline: Outline): RegisteredLoader<Request>[] {
    return Array.from(this.#ranks.overlapping(outline), (rank) => this.all[rank])
  }
}

export function resourceAt<Request>(
  loader: RegisteredLoader<Request>,
  uri: string,
): Resource<Request> | undefined {
  const params = matchTemplate(loader.template, uri, true)
  return params && { loader, params, key: JSON.stringify([loader.name, params]) }
}

function register<Request>(name: string, load: unknown): RegisteredLoader<Request> {
  expectType(`resources[${quote(name)}]`, load ?? null, 'function')
  try {
    const template = parseTemplate(name)
    const outlines = outlinesOf({ ...template, open: true })
    return {
      name,
      title: `The loader of ${quote(name)}`,
      template,
      outlines,
      load: load as Loader<Request>,
    }
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    throw new TypeError(`resources: ${error.message} ${error.hint ?? ''}`.trim())
  }
}

/**
 * Stands for a loader on the paths that spell its template in another letter case. A lenient handler
 * serves `/DOCS/1` as `/docs/1`, and without the record a Deny that reads it would be off. But a strict
 * one may serve something else there, of which that record says nothing. So the record is not found.
 */
function withoutRecords<Request>(loader: RegisteredLoader<Request>): RegisteredLoader<Request> {
  const lower = (text: string): string => text.toLowerCase()
  const { name, title, template, outlines } = loader
  const affixes = Array.from(
    template.affixes,
    ([key, [prefix, suffix]]) => [lower(key), [lower(prefix), lower(suffix)]] as const,
  )
  return {
    name,
    title,
    template: { ...template, base: lower(template.base), affixes: new Map(affixes) },
    outlines: outlines.map(({ parts, open }) => ({ parts: parts.map(lower), open })),
    load: () => null,
  }
}

const depthOf = ({ base }: Template): number => base.split('/').filter(Boolean).length

/** The number of segments, then for each how much of it is fixed. */
function rankOf({ base }: Template): number[] {
  const segments = base.split('/').filter(Boolean)
  const fixed = (segment: string): number =>
    segment.includes('{') ? segment.replace(/\{.*\}/, '').length : Number.MAX_SAFE_INTEGER
  return [segments.length, ...segments.map(fixed)]
}

function compareRanks(left: readonly number[], right: readonly number[]): number {
  const place = left.findIndex((each, index) => each !== right[index])
  return place === -1 ? 0 : left[place] - right[place]
}
