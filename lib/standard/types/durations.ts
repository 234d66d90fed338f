import { trimSpace, XSD } from './basic.js'
import { DAY, formatFraction, HOUR, MINUTE, parseSeconds, SECOND } from './calendar.js'
import { textual } from './textual.js'

const DAY_TIME =
  /^(-?)P(?=.)(?:(\d{1,30})D)?(?:T(?=.)(?:(\d{1,30})H)?(?:(\d{1,30})M)?(?:(\d{1,30})(?:\.(\d+))?S)?)?$/
const YEAR_MONTH = /^(-?)P(?=.)(?:(\d{1,9})Y)?(?:(\d{1,10})M)?$/

const part = (amount: bigint | number, unit: string): string => (amount ? `${amount}${unit}` : '')

/** In nanoseconds. */
export const dayTimeDuration = textual<bigint>({
  id: `${XSD}dayTimeDuration`,
  name: 'dayTimeDuration',
  parse(text) {
    const found = DAY_TIME.exec(trimSpace(text))
    if (found === null) return undefined
    const [, sign, days = 0, hours = 0, minutes = 0, seconds, fraction] = found
    const whole = BigInt(days) * DAY + BigInt(hours) * HOUR + BigInt(minutes) * MINUTE
    return (whole + parseSeconds(seconds, fraction)) * (sign ? -1n : 1n)
  },
  format(value) {
    if (value === 0n) return 'PT0S'
    const size = value < 0n ? -value : value
    const seconds = size % MINUTE ? `${(size % MINUTE) / SECOND}${formatFraction(size)}S` : ''
    const clock = part((size % DAY) / HOUR, 'H') + part((size % HOUR) / MINUTE, 'M') + seconds
    return `${value < 0n ? '-' : ''}P${part(size / DAY, 'D')}${clock && `T${clock}`}`
  },
})

/** In months. */
export const yearMonthDuration = textual<number>({
  id: `${XSD}yearMonthDuration`,
  name: 'yearMonthDuration',
  parse(text) {
    const found = YEAR_MONTH.exec(trimSpace(text))
    if (found === null) return undefined
    const months = Number(found[2] ?? 0) * 12 + Number(found[3] ?? 0)
    return found[1] ? 0 - months : months
  },
  format(value) {
    const size = Math.abs(value)
    const parts = part(Math.floor(size / 12), 'Y') + part(size % 12, 'M')
    return `${value < 0 ? '-' : ''}P${parts || '0M'}`
  },
})
