import type { Shape } from '../../model/shape.js'
import { charactersOf, overlap } from './ranges.js'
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
  return first === last ? String.fromCodePoint(first) : undefined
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

/** What the index can use of a pattern: its literal start and its whole segments, if it is anchored. */
export function shapeOf({ branches, ignoreCase }: Regex): Shape | undefined {
  const all = branches.map(flatten)
  if (ignoreCase || !all.every((terms) => isAnchor(terms[0], '^'))) return undefined
  const outlines = all.map((terms) => {
    const parts = ['']
    for (let index = 1; index < terms.length; index++) {
      const [term, next] = [terms[index], terms[index + 1]]
      if (isAnchor(term, '$')) return { parts, open: false }
      const text = literalOf(term)
      if (text !== undefined) parts[parts.length - 1] += text
      else if (fillsSegment(term) && (literalOf(next) === '/' || isAnchor(next, '$')))
        parts.push('')
      else break
    }
    return { parts, open: true }
  })
  return { outlines, exact: false }
}

/** Whether a term takes at least one character, and never a slash. */
function fillsSegment(term: Term): boolean {
  if (term.kind === 'characters') return !overlap(membersOf(term), SLASH)
  if (term.kind === 'repeat') return term.min > 0 && fillsSegment(term.term)
  if (term.kind !== 'group' || !/^\((?:\?:)?$/.test(term.opening)) return false
  return term.branches.every((terms) => terms.length > 0 && terms.every(fillsSegment))
}
