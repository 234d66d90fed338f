import { remember } from '../../base/collections.js'

export type Range = readonly [first: number, last: number]
/** A set of code points: sorted ranges that do not touch. */
export type Ranges = readonly Range[]

const LAST = 0x10ffff

export function union(ranges: readonly Range[]): Ranges {
  const merged: [number, number][] = []
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1)
    if (previous !== undefined && first <= previous[1] + 1)
      previous[1] = Math.max(previous[1], last)
    else merged.push([first, last])
  }
  return merged
}

export function complement(ranges: Ranges): Ranges {
  const gaps: Range[] = []
  let next = 0
  for (const [first, last] of ranges) {
    if (first > next) gaps.push([next, first - 1])
    next = last + 1
  }
  if (next <= LAST) gaps.push([next, LAST])
  return gaps
}

export function subtract(left: Ranges, right: Ranges): Ranges {
  return complement(union([...complement(left), ...right]))
}

export function overlap(left: Ranges, right: Ranges): boolean {
  return left.some(([a, b]) => right.some(([c, d]) => a <= d && c <= b))
}

/** The set of some characters. */
export function charactersOf(text: string): Ranges {
  return union([...text].map((each) => [each.codePointAt(0), each.codePointAt(0)] as Range))
}

const categories = new Map<string, Ranges>()

/** The code points of a Unicode general category, such as `Lu`, as this Node version knows them. */
export function categoryRanges(name: string): Ranges | undefined {
  if (!/^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)$/.test(name)) {
    return undefined
  }
  return remember(categories, name, () => {
    const run = new RegExp(`\\p{${name}}+`, 'gu')
    const found: Range[] = []
    // In blocks of 1,024, so that no high surrogate is followed by a low one.
    for (let start = 0; start <= LAST; start += 1024) {
      const points: number[] = []
      for (let point = start; point < start + 1024; point++) points.push(point)
      const width = start > 0xffff ? 2 : 1
      for (const { index, 0: text } of String.fromCodePoint(...points).matchAll(run)) {
        found.push([start + index / width, start + (index + text.length) / width - 1])
      }
    }
    return union(found)
  })
}
