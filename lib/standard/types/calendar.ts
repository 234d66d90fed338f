/* The proleptic Gregorian calendar, in nanoseconds since 1970. The year before 1 is 0 here. */

export const MILLISECOND = 1_000_000n
export const SECOND = 1000n * MILLISECOND
export const MINUTE = 60n * SECOND
export const HOUR = 60n * MINUTE
export const DAY = 24n * HOUR

export type CivilDate = readonly [year: number, month: number, day: number]

/** The calendar repeats every 400 years, which brings any year within the range of Date. */
const CYCLE_DAYS = 146_097
const DAY_MS = 86_400_000

export function modulo(value: bigint, divisor: bigint): bigint {
  return ((value % divisor) + divisor) % divisor
}

export function startOfDay([year, month, day]: CivilDate): bigint {
  const cycles = Math.floor((year - 2000) / 400)
  return BigInt(Date.UTC(year - cycles * 400, month - 1, day) / DAY_MS + cycles * CYCLE_DAYS) * DAY
}

export function civilDate(time: bigint): CivilDate {
  const days = Number((time - modulo(time, DAY)) / DAY)
  const cycles = Math.floor(days / CYCLE_DAYS)
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY_MS)
  return [date.getUTCFullYear() + cycles * 400, date.getUTCMonth() + 1, date.getUTCDate()]
}

export function daysInMonth(year: number, month: number): number {
  return Number((startOfDay([year, month + 1, 1]) - startOfDay([year, month, 1])) / DAY)
}

/** A day past the end of the new month becomes its last day (XML Schema, appendix E). */
export function addMonths(time: bigint, months: number): bigint {
  const [year, month, day] = civilDate(time)
  const total = year * 12 + month - 1 + months
  const newYear = Math.floor(total / 12)
  const newMonth = total - newYear * 12 + 1
  const newDay = Math.min(day, daysInMonth(newYear, newMonth))
  return startOfDay([newYear, newMonth, newDay]) + modulo(time, DAY)
}

/** Digits past the ninth of the fraction are dropped. */
export function parseSeconds(whole = '0', fraction = ''): bigint {
  return BigInt(whole) * SECOND + BigInt(fraction.padEnd(9, '0').slice(0, 9))
}

export function formatFraction(time: bigint): string {
  return `.${String(modulo(time, SECOND)).padStart(9, '0')}`.replace(/\.?0*$/, '')
}
