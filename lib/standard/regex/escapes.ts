import { remember } from '../../base/collections.js'
import { blockRange } from './blocks.js'
import { categoryRanges, charactersOf, complement, type Ranges, union } from './ranges.js'

const category = (name: string): Ranges => categoryRanges(name) as Ranges

/** NameStartChar of XML 1.0. */
const NAME_START: Ranges = union([
  ...charactersOf(':_'),
  [0x41, 0x5a],
  [0x61, 0x7a],
  [0xc0, 0xd6],
  [0xd8, 0xf6],
  [0xf8, 0x2ff],
  [0x370, 0x37d],
  [0x37f, 0x1fff],
  [0x200c, 0x200d],
  [0x2070, 0x218f],
  [0x2c00, 0x2fef],
  [0x3001, 0xd7ff],
  [0xf900, 0xfdcf],
  [0xfdf0, 0xfffd],
  [0x10000, 0xeffff],
])

/** As XML Schema defines them: `\d` and `\w` cover all scripts, and `\w` lacks the underscore. */
const CLASSES: Readonly<Record<string, () => Ranges>> = {
  s: () => charactersOf(' \t\n\r'),
  d: () => category('Nd'),
  w: () => union(['L', 'M', 'N', 'S'].flatMap(category)),
  i: () => NAME_START,
  c: () => union([...NAME_START, ...charactersOf('-.0123456789·\u203f\u2040'), [0x300, 0x36f]]),
}

const known = new Map<string, Ranges>()

/** The characters of an escape such as `\d` or `\W`, given its letter. */
export function classEscape(letter: string): Ranges | undefined {
  const lower = letter.toLowerCase()
  if (!/^[a-z]$/i.test(letter) || !Object.hasOwn(CLASSES, lower)) return undefined
  return remember(known, letter, () =>
    lower === letter ? CLASSES[lower]() : complement(CLASSES[lower]()),
  )
}

/** The characters of `\p{name}`. */
export function propertyEscape(name: string): Ranges | undefined {
  const block = name.startsWith('Is') ? blockRange(name.slice(2)) : undefined
  return block === undefined ? categoryRanges(name) : [block]
}
