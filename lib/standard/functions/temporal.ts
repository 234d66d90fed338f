import type { XacmlFunction } from '../../model/expression.js'
import type { DataType, Value } from '../../model/value.js'
import { boolean } from '../types/basic.js'
import { addMonths, DAY, modulo } from '../types/calendar.js'
import { dayTimeDuration, yearMonthDuration } from '../types/durations.js'
import { date, dateTime, inUtc, type Moment, presentOffset, time } from '../types/moments.js'
import { define, takes } from './define.js'

function shifts<Duration extends Value>(
  moment: DataType<Moment>,
  duration: DataType<Duration>,
  shift: (wall: bigint, by: Duration, sign: 1 | -1) => bigint,
): XacmlFunction[] {
  return (['add', 'subtract'] as const).map((verb) =>
    define<[Moment, Duration]>(
      '3.0',
      `${moment.name}-${verb}-${duration.name}`,
      takes(moment, duration).gives(moment),
      ([{ wall, offset }, by]): Moment => ({
        wall: shift(wall, by, verb === 'add' ? 1 : -1),
        offset,
      }),
    ),
  )
}

const byMonths = (wall: bigint, by: number, sign: number): bigint => addMonths(wall, by * sign)

export const durationFunctions: readonly XacmlFunction[] = [
  ...shifts(dateTime, dayTimeDuration, (wall, by, sign) => wall + by * BigInt(sign)),
  ...shifts(dateTime, yearMonthDuration, byMonths),
  ...shifts(date, yearMonthDuration, byMonths),
]

export const timeInRange = define<Moment[]>(
  '2.0',
  'time-in-range',
  takes(time, time, time).gives(boolean),
  (times, scope) => {
    const zone = times[0].offset ?? presentOffset(scope)
    const [value, from, to] = times.map(({ wall, offset }) => inUtc(wall, offset ?? zone))
    return modulo(value - from, DAY) <= modulo(to - from, DAY)
  },
)
