import type { DataType, Value } from '../../model/value.js'

type Definition<T extends Value> = Omit<DataType<T>, 'fromJs' | 'toJs'>

/** A data type that JavaScript has no values for: callers give and get its text. */
export function textual<T extends Value>(definition: Definition<T>): DataType<T> {
  return {
    ...definition,
    fromJs: (value) => (typeof value === 'string' ? definition.parse(value) : undefined),
    toJs: definition.format,
  }
}
