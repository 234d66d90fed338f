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
  readonly open: boolean
}

const PARAMETER = /^\{([^{}]*)\}$/

const NO_PARAMETERS: ReadonlyMap<string, number> = new Map()

export function parseTemplate(path: string): Template {
  if (/^(?:\/[\w-]+)+$/.test(path)) return { base: path, parameters: NO_PARAMETERS, open: false }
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
  const canonical = segments.map((segment, index) => {
    const name = PARAMETER.exec(segment)?.[1].trim()
    if (name !== undefined) {
      if (!/^[\p{L}_$][\p{L}\p{N}_$-]*$/u.test(name)) refuse('has a parameter without a valid name')
      if (parameters.has(name)) refuse(`names the parameter ${quote(name)} twice`)
      parameters.set(name, index)
      return `{${name}}`
    }
    if (segment.startsWith(':')) {
      refuse('has a parameter in router syntax', `Write {${segment.slice(1)}}, or %3A for a colon.`)
    }
    if (/[{}]/.test(segment)) refuse('has a parameter that is not a whole segment')
    if (segment.includes('*')) {
      refuse('has a "*" that is not a last segment "**"', 'Write {name} for one segment.')
    }
    const plain = canonicalPath(`/${segment}`) ?? refuse('has a dot segment or a broken % escape')
    return plain.slice(1).replace(/^:|[{}*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`)
  })
  return { base: canonical.join('/'), parameters, open }
}

export function formatTemplate({ base, open }: Template): string {
  return open ? `${withoutTrailingSlash(base).replace(/^\/$/, '')}/**` : base
}

/** The canonical paths that a template stands for. */
export function outlinesOf(template: Template): Outline[] {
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
