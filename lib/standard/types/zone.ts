import type { TimeZone } from '../../model/value.js'

export const UTC: TimeZone = { offsetAt: () => 0 }

/** Minutes east of UTC for `Z` or `±hh:mm`, within the range that XML Schema allows. */
export function parseOffset(text: string): number | undefined {
  if (text === 'Z') return 0
  const found = /^([+-])(\d\d):([0-5]\d)$/.exec(text)
  if (found === null) return undefined
  const minutes = Number(found[2]) * 60 + Number(found[3])
  if (minutes > 14 * 60) return undefined
  return found[1] === '-' ? 0 - minutes : minutes
}

const LAST_INSTANT = 8.64e15

/** The zone for `UTC`, an offset such as `+02:00`, or an IANA name such as `Europe/Berlin`. */
export function timeZone(name = 'UTC'): TimeZone {
  if (name === 'UTC') return UTC
  const fixed = parseOffset(name)
  if (fixed !== undefined) return { offsetAt: () => fixed }
  let format: Intl.DateTimeFormat
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' })
  } catch {
    throw new TypeError(`timeZone must be an IANA name or an offset such as +02:00, not "${name}"`)
  }
  // Intl takes microseconds, and nearly every question is about the present minute.
  let minute = Number.NaN
  let offset = 0
  return {
    offsetAt(instant) {
      const asked = Math.floor(Math.max(-LAST_INSTANT, Math.min(LAST_INSTANT, instant)) / 60_000)
      if (asked !== minute) {
        const found = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(asked * 60_000))
        offset = found === null ? 0 : Number(`${found[1]}1`) * (+found[2] * 60 + +found[3])
        minute = asked
      }
      return offset
    },
  }
}
