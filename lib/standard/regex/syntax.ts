import { Problem, quote } from '../../base/diagnostic.js'
import { LIMITS } from '../../base/limits.js'
import { classEscape, propertyEscape } from './escapes.js'
import { charactersOf, complement, type Range, type Ranges, subtract, union } from './ranges.js'

/** `negated` stays apart from the ranges, because letter case is folded before it applies. */
export type Characters = { kind: 'characters'; ranges: Ranges; negated: boolean }

export type Term =
  | Characters
  | { kind: 'assertion'; text: '^' | '$' | '\\b' | '\\B' }
  | { kind: 'group'; opening: string; branches: Term[][] }
  | { kind: 'repeat'; term: Term; min: number; max: number }
  | { kind: 'backreference'; group: number }

export interface Regex {
  readonly branches: Term[][]
  readonly ignoreCase: boolean
  /** The first construct that no linear-time engine can match. */
  readonly backtracking: string | undefined
}

export function membersOf({ ranges, negated }: Characters): Ranges {
  return negated ? complement(ranges) : ranges
}

/** Parses XPath's syntax, with the Java additions found in real policies. Throws a Problem. */
export function parseRegex(pattern: string): Regex {
  return new Parser(pattern).parse()
}

const CONTROLS: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, f: 12 }
const characters = (ranges: Ranges, negated = false): Characters => ({
  kind: 'characters',
  ranges,
  negated,
})

class Parser {
  #position = 0
  #depth = 0
  #groups = 0
  #dotAll = false
  #backtracking: string | undefined

  constructor(readonly pattern: string) {}

  parse(): Regex {
    if (this.pattern.length > LIMITS.patternLength) {
      this.#fail(`it is longer than ${LIMITS.patternLength} characters`)
    }
    let flags = ''
    for (let found = this.#take(/\(\?([isu]+)\)/y); found; found = this.#take(/\(\?([isu]+)\)/y)) {
      flags += found[1]
    }
    this.#dotAll = flags.includes('s')
    const branches = this.#branches()
    if (this.#position < this.pattern.length) this.#fail('a ")" closes no group')
    return { branches, ignoreCase: flags.includes('i'), backtracking: this.#backtracking }
  }

  #fail(cause: string): never {
    throw new Problem('invalid-pattern', `The pattern ${quote(this.pattern)} is invalid: ${cause}.`)
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#position
    const found = token.exec(this.pattern)
    if (found !== null) this.#position = token.lastIndex
    return found
  }

  #skip(text: string): boolean {
    const there = this.pattern.startsWith(text, this.#position)
    if (there) this.#position += text.length
    return there
  }

  #nested<T>(read: () => T): T {
    if (++this.#depth > 100) this.#fail('it nests more than 100 deep')
    const result = read()
    this.#depth--
    return result
  }

  #branches(): Term[][] {
    const branches: Term[][] = [[]]
    while (this.#position < this.pattern.length && this.pattern[this.#position] !== ')') {
      if (this.#skip('|')) branches.push([])
      else branches[branches.length - 1].push(this.#quantified(this.#atom()))
    }
    return branches
  }

  #quantified(term: Term): Term {
    // Whether a match exists does not depend on a quantifier being lazy.
    const found = this.#take(/(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y)
    if (found === null) return term
    const [, sign, from, comma, to] = found
    const min = sign ? Number(sign === '+') : Number(from)
    const bounded = sign ? sign === '?' : to !== ''
    const max = !bounded ? Number.POSITIVE_INFINITY : sign ? 1 : Number(comma ? to : from)
    if (max < min) this.#fail(`the bounds of ${found[0]} are out of order`)
    if (min > 1000 || (bounded && max > 1000)) this.#fail('a repetition count is above 1000')
    return { kind: 'repeat', term, min, max }
  }

  #atom(): Term {
    if (this.#skip('^') || this.#skip('\\A')) return { kind: 'assertion', text: '^' }
    if (this.#skip('$') || this.#skip('\\z')) return { kind: 'assertion', text: '$' }
    if (this.#skip('.')) return characters(charactersOf(this.#dotAll ? '' : '\n\r'), true)
    if (this.#skip('[')) return this.#nested(() => this.#class())
    if (this.#skip('(')) return this.#nested(() => this.#group())
    const next = this.pattern[this.#position]
    if ('*+?{'.includes(next)) this.#fail(`"${next}" has nothing to repeat`)
    const special = next === '\\' ? this.#take(/\\(?:[bB]|([1-9]))/y) : null
    if (special === null) {
      const member = this.#member()
      return characters(typeof member === 'number' ? [[member, member]] : member)
    }
    if (special[1] === undefined) return { kind: 'assertion', text: special[0] as '\\b' | '\\B' }
    if (Number(special[1]) > this.#groups) this.#fail(`${special[0]} refers to no earlier group`)
    this.#backtracking ??= 'a back-reference'
    return { kind: 'backreference', group: Number(special[1]) }
  }

  #group(): Term {
    const modifier = this.#take(/\?(?::|<?[=!])/y)?.[0]
    if (modifier === undefined) {
      this.#take(/\?<[a-z]\w*>/iy)
      if (this.#skip('?')) this.#fail('the only flags are (?i) and (?s), at its very start')
      this.#groups++
    } else if (modifier !== '?:') {
      this.#backtracking ??= modifier.includes('<') ? 'a lookbehind' : 'a lookahead'
    }
    const branches = this.#branches()
    if (!this.#skip(')')) this.#fail('a "(" is never closed')
    return { kind: 'group', opening: `(${modifier ?? ''}`, branches }
  }

  #class(): Characters {
    const negated = this.#skip('^')
    const members: Range[] = []
    while (!this.#skip(']')) {
      if (this.#position >= this.pattern.length) this.#fail('a "[" is never closed')
      if (this.#skip('-[')) {
        const excluded = membersOf(this.#nested(() => this.#class()))
        if (!this.#skip(']')) this.#fail('a subtraction must end its class')
        return characters(subtract(membersOf(characters(union(members), negated)), excluded))
      }
      if (this.#skip('[')) this.#fail('a "[" inside a class must be escaped')
      members.push(...this.#range())
    }
    if (members.length === 0) this.#fail('a class is empty')
    return characters(union(members), negated)
  }

  #range(): Ranges {
    const first = this.#member()
    if (typeof first !== 'number') return first
    if (this.#take(/-(?=[^[\]])/y) === null) return [[first, first]]
    const last = this.#member()
    if (typeof last !== 'number' || last < first) this.#fail('a range is out of order')
    return [[first, last]]
  }

  /** One code point, or the set of an escape such as `\d`. */
  #member(): number | Ranges {
    if (!this.#skip('\\')) {
      const point = this.pattern.codePointAt(this.#position) as number
      this.#position += point > 0xffff ? 2 : 1
      return point
    }
    const hex = this.#take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}/y)
    if (hex !== null) return Number.parseInt(hex[0].slice(1), 16)
    const property = this.#take(/([pP])\{([^}]*)\}/y)
    if (property !== null) {
      const ranges = propertyEscape(property[2]) ?? this.#fail(`\\${property[0]} is unknown`)
      return property[1] === 'P' ? complement(ranges) : ranges
    }
    const letter = this.#take(/./suy)?.[0] ?? this.#fail('it ends in a backslash')
    if (!/[a-z\d]/i.test(letter)) return letter.codePointAt(0) as number
    return CONTROLS[letter] ?? classEscape(letter) ?? this.#fail(`\\${letter} is unknown`)
  }
}
