/** One subject's right to use one method on one resource. All three are literal. */
export interface Grant {
  readonly uri: string
  readonly method: string
  readonly subject: string
}

/** Most resources are shared with few subjects, and a Set costs 200 bytes before it holds any. */
export type Holders = string | readonly string[] | Set<string>

const LONGEST_LIST = 8

export function holds(holders: Holders, subject: string): boolean {
  if (typeof holders === 'string') return holders === subject
  return holders instanceof Set ? holders.has(subject) : holders.includes(subject)
}

/** Grants in memory. Unlike policies they change in place: a copy would cost by their number. */
export class GrantTable {
  readonly #byMethod = new Map<string, Map<string, Holders>>()

  holders(method: string, uri: string): Holders | undefined {
    return this.#byMethod.get(method)?.get(uri)
  }

  add(uri: string, method: string, subject: string): void {
    const byUri = this.#byMethod.get(method) ?? new Map<string, Holders>()
    if (byUri.size === 0) this.#byMethod.set(method, byUri)
    const holders = byUri.get(uri)
    if (holders === undefined) byUri.set(uri, subject)
    else if (holders instanceof Set) holders.add(subject)
    else if (!holds(holders, subject)) {
      const list = typeof holders === 'string' ? [holders, subject] : holders.concat(subject)
      byUri.set(uri, list.length > LONGEST_LIST ? new Set(list) : list)
    }
  }

  remove(uri: string, method: string, subject: string): void {
    const byUri = this.#byMethod.get(method)
    const holders = byUri?.get(uri)
    if (byUri === undefined || holders === undefined) return
    if (holders instanceof Set) {
      if (holders.delete(subject) && holders.size === 0) byUri.delete(uri)
      return
    }
    const rest = [holders].flat().filter((each) => each !== subject)
    if (rest.length === 0) byUri.delete(uri)
    else byUri.set(uri, rest.length === 1 ? rest[0] : rest.slice())
  }

  *[Symbol.iterator](): Generator<Grant> {
    for (const [method, byUri] of this.#byMethod) {
      for (const [uri, holders] of byUri) {
        for (const subject of typeof holders === 'string' ? [holders] : holders)
          yield { uri, method, subject }
      }
    }
  }
}
