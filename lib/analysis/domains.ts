import { remember } from '../base/collections.js'
import { encodeSegment, hasDotSegment } from '../model/path.js'
import type { DataType } from '../model/value.js'
import { boolean, double, integer, isTextType, string } from '../standard/types/basic.js'
import { type Atom, type Setting, type Source, sourceKey } from './atoms.js'
import { type Segment, sampleSegment } from './routes.js'

/**
 * Finitely many values that stand for all that a source can have: the constants that it meets, and
 * enough others, in every gap between the numbers among them, for all sources that meet each other
 * to differ. Values are text, which converts to any of the types.
 */
export interface Domain {
  readonly source: Source
  readonly values: readonly string[]
  readonly types: ReadonlySet<DataType>
}

/** Sources that are compared with each other, directly or through others. */
interface Circle {
  readonly sources: Map<string, Source>
  readonly constants: Set<string>
  ignoresCase: boolean
}

export function domainsOf(atoms: Iterable<Atom>, setting: Setting): Domain[] {
  const circles = new Map<string, Circle>()
  const types = new Map<string, Set<DataType>>()
  for (const { uses, constants, ignoresCase } of atoms) {
    let joint: Circle | undefined
    for (const { source, dataType } of uses) {
      const key = sourceKey(source)
      const own = remember(types, key, () => new Set(typeof source === 'number' ? [string] : []))
      if (dataType !== undefined) own.add(dataType)
      const circle = remember(circles, key, () => ({
        sources: new Map([[key, source]]),
        constants: new Set<string>(),
        ignoresCase,
      }))
      joint ??= circle
      if (circle !== joint) merge(circle, joint, circles)
    }
    if (joint === undefined) continue
    joint.ignoresCase ||= ignoresCase
    for (const constant of constants) joint.constants.add(constant)
  }
  return [...new Set(circles.values())].flatMap((circle) => {
    const typesOf = (key: string): Set<DataType> => types.get(key) as Set<DataType>
    const all = new Set([...circle.sources.keys()].flatMap((key) => [...typesOf(key)]))
    const pool = poolOf(circle, all, setting)
    return Array.from(circle.sources, ([key, source]): Domain => {
      const own = typesOf(key)
      const scope = { zone: setting.zone, now: Date.now }
      const isValid = (value: string): boolean =>
        own.size === 0 || [...own].some((type) => type.fromJs(value, scope) !== undefined)
      return {
        source,
        types: own,
        values: pool.filter((value) => isValid(value) && canStandAt(source, value, setting)),
      }
    })
  })
}

function merge(from: Circle, into: Circle, circles: Map<string, Circle>): void {
  for (const [key, source] of from.sources) {
    into.sources.set(key, source)
    circles.set(key, into)
  }
  for (const constant of from.constants) into.constants.add(constant)
  into.ignoresCase ||= from.ignoresCase
}

function canStandAt(source: Source, value: string, { path }: Setting): boolean {
  if (typeof source !== 'number') return true
  return (
    value !== '' && !hasDotSegment(value) && !path.segments[source].taken?.(encodeSegment(value))
  )
}

/** The first value is one that equals no constant, if text is compared at all. */
function poolOf(
  { sources, constants, ignoresCase }: Circle,
  types: ReadonlySet<DataType>,
  setting: Setting,
): string[] {
  const count = sources.size
  const folded = new Set(Array.from(constants, (each) => each.toLowerCase()))
  const places = [...sources.values()].filter((source) => typeof source === 'number')
  const fresh: string[] = []
  const isUsed = (value: string): boolean =>
    folded.has(value.toLowerCase()) || fresh.includes(value) || !Number.isNaN(Number(value))
  // A segment may have to start with some text, and what it is compared with must be able to.
  for (const { text, taken } of [
    { text: '' },
    ...places.map((place) => setting.path.segments[place]),
  ] as Segment[]) {
    for (let added = 0; added < count; added++) {
      fresh.push(
        sampleSegment({ text, taken: (value) => isUsed(value) || taken?.(value) === true }),
      )
    }
  }
  const whole = places.filter(
    (place) =>
      setting.path.segments[place].text === '' && !setting.path.segments[place].cutsNumbers,
  )
  const isNew = (value: string): boolean =>
    whole.every((place) => canStandAt(place, value, setting))
  const numbers =
    types.has(integer) || types.has(double)
      ? numbersAround(constants, count, types.has(double), isNew)
      : []
  // "2.0" is the number 2, but not the text "2".
  const respelt =
    types.has(double) && [...types].some(isTextType)
      ? numbers.flatMap((each) => padded(each, count))
      : []
  const cased = ignoresCase
    ? [...constants].flatMap((each) => otherCases(each, count, constants))
    : []
  return [
    ...new Set([
      ...fresh,
      ...constants,
      ...numbers,
      ...respelt,
      ...cased,
      ...(types.has(boolean) ? ['false', 'true'] : []),
    ]),
  ]
}

function padded(number: string, count: number): string[] {
  return Array.from(
    { length: count },
    (_, zeros) => `${number}${number.includes('.') ? '' : '.'}${'0'.repeat(zeros + 1)}`,
  )
}

/** The constants that are numbers, and up to `count` integers and fractions in each gap around them. */
function numbersAround(
  constants: Iterable<string>,
  count: number,
  fractions: boolean,
  isNew: (value: string) => boolean,
): string[] {
  const parsed = Array.from(constants, (each) =>
    /^-?\d+$/.test(each) ? BigInt(each) : double.fromJs(each, undefined as never),
  )
  const known = parsed
    .filter((each) => each !== undefined)
    .sort((a, b) => (a < b ? -1 : a > b ? 1 : 0))
  const points = known.length === 0 ? [0n] : known
  const found = points.map(String)
  const floor = (of: number | bigint): bigint =>
    typeof of === 'bigint' ? of : BigInt(Math.floor(of))
  const addIntegers = (from: bigint, step: bigint, within: (value: bigint) => boolean): void => {
    for (let value = from, added = 0; added < count && within(value); value += step) {
      found.push(String(value))
      added += Number(isNew(String(value)))
    }
  }
  const addFractions = (low: number, high: number): void => {
    for (let part = 1; fractions && part <= count + 1; part++)
      found.push(String(low + (high - low) / 2 ** part))
  }
  const [first] = points
  addIntegers(floor(first) < first ? floor(first) : floor(first) - 1n, -1n, () => true)
  addFractions(Number(first) - 1, Number(first))
  for (const [place, low] of points.entries()) {
    const high = points[place + 1]
    addIntegers(floor(low) + 1n, 1n, (value) => high === undefined || value < high)
    addFractions(Number(low), Math.min(Number(low) + 1, Number(high ?? Number.POSITIVE_INFINITY)))
  }
  return found
}

function otherCases(text: string, count: number, known: ReadonlySet<string>): string[] {
  const found = new Set([text.toLowerCase()])
  const isEnough = (): boolean => [...found].filter((each) => !known.has(each)).length >= count
  for (let place = 0; place < text.length && !isEnough(); place++) {
    for (const each of [...found])
      found.add(each.slice(0, place) + (each[place] ?? '').toUpperCase() + each.slice(place + 1))
  }
  return [...found]
}
