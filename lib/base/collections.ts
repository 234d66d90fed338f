export const NONE: readonly never[] = Object.freeze([])

interface Table<K, V> {
  get(key: K): V | undefined
  set(key: K, value: V): unknown
}

/** The table's entry for a key, made on first use. */
export function remember<K, V>(table: Table<K, V>, key: K, make: () => V): V {
  let value = table.get(key)
  if (value === undefined) {
    value = make()
    table.set(key, value)
  }
  return value
}

export function groupBy<K, V>(items: Iterable<V>, keyOf: (item: V) => K): Map<K, V[]> {
  const groups = new Map<K, V[]>()
  for (const item of items) remember(groups, keyOf(item), (): V[] => []).push(item)
  return groups
}

/** A copy without the spare capacity that `push` leaves, for arrays that live as long as a policy. */
export function compact<T>(items: readonly T[]): readonly T[] {
  return items.length === 0 ? NONE : items.slice()
}

/** A new string, which V8 interns if it is short. */
export function copyOf(text: string): string {
  return JSON.parse(JSON.stringify(text))
}

/** A string that is no slice. V8 keeps a whole file alive for as long as one slice of it lives. */
export function detach(text: string): string {
  return text.length < 13 ? text : copyOf(text)
}

export function sameItems<T>(left: readonly T[], right: readonly T[]): boolean {
  return left.length === right.length && left.every((item, place) => item === right[place])
}
