import { remember } from '../base/collections.js'
import { Problem, quote } from '../base/diagnostic.js'
import type { Outline } from './shape.js'

/*
 * A canonical path has its percent-encoding decoded, except for the characters below. `/`, `?`,
 * `#` and `%` would change how the path is read. Control characters and line separators would
 * slip past a `.*` in a pattern.
 */
const KEPT_ENCODED = /[/?#%\p{Cc}\u2028\u2029]/gu
/** A dot, `#%?\`, or anything but printable ASCII. One class is the quickest pattern there is. */
const SUSPECT = /[^ -"$&-,\-/->@-[\]-~]/
const UNUSUAL = /[?#%\\\p{Cc}\u2028\u2029]|\/\./u
const DOT_SEGMENT = /(?:^|[/\\])\.\.?(?:[/\\]|$)/

export function encodeSegment(decoded: string): string {
  return decoded.replace(KEPT_ENCODED, encodeURIComponent)
}

/** Whether decoded text holds `.` or `..` as a segment, for any separator a file system knows. */
export function hasDotSegment(decoded: string): boolean {
  return DOT_SEGMENT.test(decoded)
}

export function decodeSegment(segment: string): string | undefined {
  if (!segment.includes('%')) return segment
  try {
    return decodeURIComponent(segment)
  } catch {
    return undefined
  }
}

/** The canonical form of a path, without its query. Undefined if malformed or with a dot segment. */
export function canonicalPath(path: string): string | undefined {
  if (!SUSPECT.test(path) || !UNUSUAL.test(path)) return path
  const segments: string[] = []
  for (const segment of path.split(/[?#]/, 1)[0].split('/')) {
    const decoded = decodeSegment(segment)
    if (decoded === undefined || hasDotSegment(decoded)) return undefined
    segments.push(encodeSegment(decoded))
  }
  return segments.join('/')
}

export function withoutTrailingSlash(path: string): string {
  return path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path
}

/** A path with `{name}` segments, and perhaps a last segment `**`. */
export interface Template {
  /** In canonical form, without the `/**`. */
  readonly base: string
  /** Each parameter's place among the segments, counted from 1. */
  readonly parameters: ReadonlyMap<string, number>
  /** The fixed text, decoded, around each parameter that shares its segment. */
  readonly affixes: ReadonlyMap<string, Affixes>
  readonly open: boolean
}

export type Affixes = readonly [prefix: string, suffix: string]

const PARAMETER = /^([^{}]*)\{([^{}]*)\}([^{}]*)$/

const EMPTY: ReadonlyMap<string, never> = new Map<string, never>()

export function parseTemplate(path: string): Template {
  if (/^(?:\/[\w-]+)+$/.test(path))
    return { base: path, parameters: EMPTY, affixes: EMPTY, open: false }
  const refuse = (cause: string, hint?: string): never => {
    throw new Problem('invalid-path', `The path ${quote(path)} ${cause}.`, hint)
  }
  if (!path.startsWith('/')) refuse('does not start with a slash')
  if (/[?#]/.test(path)) refuse('has a query or fragment', 'Policies see the path alone.')
  if (path.includes('//')) refuse('has an empty segment')
  const segments = path.split('/')
  const open = segments.at(-1) === '**'
  if (open) segments.pop()
  const parameters = new Map<string, number>()
  const affixes = new Map<string, Affixes>()
  /** `before` and `after` stand for the parameter, beside which a dot is no dot segment. */
  const fixed = (text: string, before = '', after = ''): string => {
    if (text.includes('*')) {
      refuse('has a "*" that is not a last segment "**"', 'Write {name} for one segment.')
    }
    const plain =
      canonicalPath(`/${before}${text}${after}`) ?? refuse('has a dot segment or a broken % escape')
    return plain
      .slice(1, plain.length - after.length)
      .replace(/^:|[{}*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)
      .slice(before.length)
  }
  const canonical = segments.map((segment, index) => {
    if (segment.startsWith(':')) {
      refuse('has a parameter in router syntax', `Write {${segment.slice(1)}}, or %3A for a colon.`)
    }
    const [, prefix, written, suffix] = PARAMETER.exec(segment) ?? []
    if (written === undefined) {
      if (/\}.*\{/.test(segment)) refuse('has two parameters in one segment')
      if (/[{}]/.test(segment)) refuse('has a brace that is not part of a {parameter}')
      return fixed(segment)
    }
    const name = written.trim()
    if (!/^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(name)) refuse('has a parameter without a valid name')
    if (parameters.has(name)) refuse(`names the parameter ${quote(name)} twice`)
    parameters.set(name, index)
    if (prefix === '' && suffix === '') return `{${name}}`
    const [before, after] = [fixed(prefix, '', 'x'), fixed(suffix, 'x')]
    affixes.set(name, [decodeURIComponent(before), decodeURIComponent(after)])
    return `${before}{${name}}${after}`
  })
  return {
    base: canonical.join('/'),
    parameters,
    affixes: affixes.size > 0 ? affixes : EMPTY,
    open,
  }
}

/** The template in which every parameter is a whole segment. */
export function widened(template: Template): Template {
  if (template.affixes.size === 0) return template
  const base = template.base.replace(/[^/{]*(\{[^{}]*\})[^/]*/g, '$1')
  return { ...template, base, affixes: EMPTY }
}

/** What stands between the affixes of a decoded segment, if they fit and leave something. */
export function between(segment: string, [prefix, suffix]: Affixes): string | undefined {
  const fits =
    segment.length > prefix.length + suffix.length &&
    segment.startsWith(prefix) &&
    segment.endsWith(suffix)
  return fits ? segment.slice(prefix.length, segment.length - suffix.length) : undefined
}

/** A segment of a template, decoded. A parameter's has its name. */
type Segment = string | { readonly name: string; readonly affixes: Affixes }

function segmentsOf({ base, affixes }: Template): Segment[] {
  return base.split('/').map((segment) => {
    const name = PARAMETER.exec(segment)?.[2]
    if (name === undefined) return decodeURIComponent(segment)
    return { name, affixes: affixes.get(name) ?? ['', ''] }
  })
}

/** The segments that everything at or below a template starts with. */
function stemOf(template: Template): Segment[] {
  const segments = segmentsOf(template)
  return segments.length > 1 && segments.at(-1) === '' ? segments.slice(0, -1) : segments
}

/** A loader's template is matched on every request. */
const stems = new WeakMap<Template, Segment[]>()

/** The decoded parameters of a canonical path that fits a template or, with `below`, lies under it. */
export function matchTemplate(
  template: Template,
  path: string,
  below = false,
): Record<string, string> | undefined {
  const isOpen = below || template.open
  const wanted = isOpen ? remember(stems, template, () => stemOf(template)) : segmentsOf(template)
  const given = path.split('/')
  if (isOpen ? given.length < wanted.length : given.length !== wanted.length) return undefined
  const params: Array<[string, string]> = []
  for (const [place, segment] of wanted.entries()) {
    const text = decodeSegment(given[place])
    if (typeof segment === 'string') {
      if (segment !== text) return undefined
      continue
    }
    const value = text === undefined ? undefined : between(text, segment.affixes)
    if (value === undefined) return undefined
    params.push([segment.name, value])
  }
  return Object.fromEntries(params)
}

/** Whether every path of `inner` is a path of `outer`, or lies below one. */
export function covers(outer: Template, inner: Template): boolean {
  const [wide, narrow] = [stemOf(outer), segmentsOf(inner)]
  if (narrow.length < wide.length) return false
  return wide.every((segment, place) => {
    const other = narrow[place]
    if (typeof segment === 'string') return segment === other
    if (typeof other === 'string') return between(other, segment.affixes) !== undefined
    const [prefix, suffix] = other.affixes
    return prefix.startsWith(segment.affixes[0]) && suffix.endsWith(segment.affixes[1])
  })
}

export function formatTemplate({ base, open }: Template): string {
  return open ? `${withoutTrailingSlash(base).replace(/^\/$/, '')}/**` : base
}

/** The canonical paths that a template stands for. Affixes are left out, so with them it is more. */
export function outlinesOf(given: Template): Outline[] {
  const template = widened(given)
  if (!template.open && !/[{%]/.test(template.base))
    return [{ parts: [template.base], open: false }]
  const base = template.open ? formatTemplate(template).slice(0, -3) : template.base
  const parts = base
    .split(/\{[^{}]*\}/)
    .map((part) => part.replace(/%(?:3a|7b|7d|2a)/g, decodeURIComponent))
  const itself = { parts, open: false }
  if (!template.open) return [itself]
  const below = { parts: [...parts.slice(0, -1), `${parts.at(-1)}/`], open: true }
  return base === '' ? [below] : [itself, below]
}
