import type { Outline, Shape } from '../../model/shape.js'
import { charactersOf, complement, overlap } from './ranges.js'
import { type Characters, membersOf, type Regex, type Term } from './syntax.js'

const SLASH = charactersOf('/')

function isAnchor(term: Term | undefined, text: '^' | '$'): boolean {
  return term?.kind === 'assertion' && term.text === text
}

/** The terms of a branch, with the parentheses dropped from groups that only group. */
function flatten(terms: readonly Term[]): Term[] {
  return terms.flatMap((term) =>
    term.kind === 'group' && term.branches.length === 1 && /^\((?:\?:)?$/.test(term.opening)
      ? flatten(term.branches[0])
      : term,
  )
}

function literalOf(term: Term | undefined): string | undefined {
  if (term?.kind !== 'characters' || term.negated || term.ranges.length !== 1) return undefined
  const [first, last] = term.ranges[0]
  // Half of a surrogate pair would match inside a whole one.
  return first === last && (first < 0xd800 || first > 0xdfff)
    ? String.fromCodePoint(first)
    : undefined
}

function repeated(term: Term): Characters | undefined {
  return term.kind === 'repeat' && term.term.kind === 'characters' ? term.term : undefined
}

/**
 * Whether a backtracking engine also takes linear time. It does if every repetition stops at a
 * character that it cannot take itself, apart from one after which nothing repeats. An unanchored
 * start counts as that one.
 */
export function isLinearWhenBacktracking({ branches, ignoreCase, backtracking }: Regex): boolean {
  if (backtracking !== undefined || branches.length > 1) return false
  const terms = flatten(branches[0])
  let retried = !isAnchor(terms[0], '^')
  let paths = 1
  return terms.every((term, index) => {
    if (term.kind === 'characters' || term.kind === 'assertion') return true
    if (term.kind === 'group') {
      paths *= term.branches.length
      return paths <= 32 && term.branches.flat().every((inner) => inner.kind === 'characters')
    }
    const taken = repeated(term)
    if (taken === undefined) return false
    const next = terms[index + 1]
    if (next === undefined) return true
    if (retried) return false
    const stops =
      isAnchor(next, '$') ||
      (!ignoreCase && next.kind === 'characters' && !overlap(membersOf(taken), membersOf(next)))
    retried = !stops
    return true
  })
}

/** Whether every alternative ends in `/$`. */
export function endsInSlash({ branches }: Regex): boolean {
  return branches
    .map(flatten)
    .every((terms) => isAnchor(terms.at(-1), '$') && literalOf(terms.at(-2)) === '/')
}

/** What the index can use of a pattern: its literal start and its whole segments, if it is anchored. */
export function shapeOf({ branches, ignoreCase }: Regex): Shape | undefined {
  const all = branches.map(flatten)
  if (ignoreCase || !all.every((terms) => isAnchor(terms[0], '^'))) return undefined
  const found = all.map(outlineOf)
  return {
    outlines: found.map(({ outline }) => outline),
    exact: found.every(({ fit }) => fit === 'exact'),
    exactOnPaths: found.every(({ fit }) => fit !== 'wider'),
  }
}

/** Whether a term takes any number of characters, from `min` up, that are not among `except`. */
function takesAllBut(term: Term, except: string, min: number): boolean {
  const taken = repeated(term)
  if (taken === undefined || term.kind !== 'repeat' || term.min !== min) return false
  const missing = complement(membersOf(taken))
  return !Number.isFinite(term.max) && String(missing) === String(charactersOf(except))
}

interface Outlined {
  readonly outline: Outline
  readonly fit: 'exact' | 'on paths' | 'wider'
}

function outlineOf(terms: readonly Term[]): Outlined {
  const parts = ['']
  let exact = true
  const result = (open: boolean, fit: Outlined['fit']): Outlined => ({
    outline: { parts, open },
    fit: exact ? fit : 'wider',
  })
  for (let index = 1; index < terms.length; index++) {
    const [term, next] = [terms[index], terms[index + 1]]
    if (isAnchor(term, '$')) return result(false, next === undefined ? 'exact' : 'wider')
    const text = literalOf(term)
    if (text !== undefined) {
      parts[parts.length - 1] += text
    } else if (fillsSegment(term) && (literalOf(next) === '/' || isAnchor(next, '$'))) {
      exact &&= takesAllBut(term, '/', 1)
      parts.push('')
    } else {
      if (!takesAllBut(term, '\n\r', 0)) return result(true, 'wider')
      const endsThere = isAnchor(next, '$') && index + 2 === terms.length
      return result(true, next === undefined ? 'exact' : endsThere ? 'on paths' : 'wider')
    }
  }
  return result(true, 'exact')
}

/** Whether a term takes at least one character, and never a slash. */
function fillsSegment(term: Term): boolean {
  if (term.kind === 'characters') return !overlap(membersOf(term), SLASH)
  if (term.kind === 'repeat') return term.min > 0 && fillsSegment(term.term)
  if (term.kind !== 'group' || !/^\((?:\?:)?$/.test(term.opening)) return false
  return term.branches.every((terms) => terms.length > 0 && terms.every(fillsSegment))
}
