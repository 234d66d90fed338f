import pg from 'pg'
import { messageOf } from '../base/diagnostic.js'

const { builtins } = pg.types

/** The application may have changed pg's parsers for the whole process, so these are our own. */
const PARSERS = new Map<number, (text: string) => unknown>([
  [builtins.INT4, Number],
  [builtins.INT8, Number],
  [builtins.FLOAT8, Number],
])

const asText = (text: string): string => text
const TYPES = {
  getTypeParser: (type: number) => PARSERS.get(type) ?? asText,
} as pg.CustomTypesConfig

/** A connection to the store's schema. Every value that a user gave travels as a parameter. */
export class Connection {
  /** The schema's name, quoted for SQL. */
  readonly schema: string

  constructor(
    readonly client: pg.ClientBase,
    readonly name: string,
  ) {
    this.schema = `"${name}"`
  }

  async rows<Row extends unknown[]>(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.client.query<Row>({ text, values, rowMode: 'array', types: TYPES })).rows
  }

  async script(text: string): Promise<void> {
    await this.client.query(text)
  }

  /** After a failure the connection is of no more use. Closing it rolls the transaction back. */
  async transaction<T>(mode: string, work: () => Promise<T>): Promise<T> {
    await this.script(`BEGIN ${mode}`)
    const result = await work()
    await this.script('COMMIT')
    return result
  }

  /** Passes the rows of a query on in portions, the next being fetched while one is handled. */
  async stream<Row extends unknown[]>(
    text: string,
    values: unknown[],
    take: (rows: Row[]) => void,
  ): Promise<void> {
    await this.rows(`DECLARE portions NO SCROLL CURSOR FOR ${text}`, values)
    const fetch = (): Promise<Row[]> => this.rows<Row>(`FETCH ${PORTION} FROM portions`)
    for (let next: Promise<Row[]> | undefined = fetch(); next !== undefined; ) {
      const rows: Row[] = await next
      next = rows.length === PORTION ? fetch() : undefined
      // If `take` throws, nobody awaits the next portion.
      next?.catch(() => {})
      take(rows)
    }
    await this.script('CLOSE portions')
  }
}

const PORTION = 10_000

/** Node reports a host with several addresses as an AggregateError without a message. */
export function causeOf(error: unknown): string {
  return error instanceof AggregateError && error.message === ''
    ? error.errors.map(messageOf).join('; ')
    : messageOf(error)
}
