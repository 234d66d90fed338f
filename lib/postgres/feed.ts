import pg from 'pg'
import { GrantTable } from '../sources/grants.js'
import { Connection } from './connection.js'
import { readPolicies, type StoredFiles } from './policies.js'
import { migrate, refuseNewer } from './schema.js'

export type GrantChange = [kind: 'grant' | 'revoke', uri: string, method: string, subject: string]

/** What takes a replica from one revision to a later one. */
export interface Update {
  readonly revision: number
  /** All policies; the same object as before if none has changed. */
  readonly files: StoredFiles
  /** The changes to grants in their order, or else all grants. */
  readonly grants: readonly GrantChange[] | GrantTable
}

/** A connection that has gone silent is given up after this long. */
const PATIENCE_MS = 15_000

/** Reads a store's changes over one connection of its own, on which it also listens. */
export class Feed {
  #client: pg.Client | undefined
  #db: Connection | undefined
  /** The last revision read. Its token tells it from one of the same number after a restore. */
  #last: { revision: number; token: string; files: StoredFiles } | undefined

  constructor(
    private readonly config: () => pg.ClientConfig,
    readonly name: string,
    readonly notified: () => void,
  ) {}

  /** What is new since the last call; undefined if nothing is. One call at a time. */
  async next(): Promise<Update | undefined> {
    try {
      const db = this.#db ?? (await this.#connect())
      if ((await this.#head(db)).token === this.#last?.token) return undefined
      const { token, ...update } = await db.transaction(
        'ISOLATION LEVEL REPEATABLE READ READ ONLY',
        () => this.#read(db),
      )
      this.#last = { revision: update.revision, token, files: update.files }
      return update
    } catch (error) {
      await this.disconnect()
      throw error
    }
  }

  async disconnect(): Promise<void> {
    const client = this.#client
    this.#client = undefined
    this.#db = undefined
    if (client === undefined) return
    // `end` waits for the server's goodbye, which never comes over a link that is cut.
    const timer = setTimeout(() => client.connection.stream.destroy(), 250)
    await client.end()
    clearTimeout(timer)
  }

  async #connect(): Promise<Connection> {
    const given = this.config()
    // A pool hides its password from a spread.
    const timeouts = {
      connectionTimeoutMillis: given.connectionTimeoutMillis || 5000,
      query_timeout: PATIENCE_MS,
    }
    const client = new pg.Client({
      ...given,
      password: given.password,
      keepAlive: true,
      ...timeouts,
    })
    this.#client = client
    client.on('notification', this.notified).on('error', () => {
      if (this.#db?.client !== client) return
      this.#db = undefined
      client.connection.stream.destroy()
      this.notified()
    })
    await client.connect()
    const db = new Connection(client, this.name)
    // Only at the start: a schema that vanishes later must not come back empty, without its Denies.
    if (this.#last === undefined) await migrate(db)
    // Before anything is read, so that no change falls between the two. A standby cannot listen.
    await db.script(`LISTEN ${db.schema}`).catch((error: pg.DatabaseError) => {
      if (error.code !== READ_ONLY) throw error
    })
    this.#db = db
    return db
  }

  async #head(db: Connection): Promise<{ revision: number; token: string }> {
    const [row] = await db.rows<[number, number, string]>(
      `SELECT schema_version, revision, token FROM ${db.schema}.state JOIN ${db.schema}.revisions USING (revision)`,
    )
    if (row === undefined)
      throw new Error("the store's latest revision has been deleted from its history")
    refuseNewer(row[0])
    return { revision: row[1], token: row[2] }
  }

  /** Writers number their revisions under one lock, so a snapshot has all up to its head, and no others. */
  async #read(db: Connection): Promise<Update & { token: string }> {
    const head = await this.#head(db)
    const last = this.#last
    if (last === undefined || !(await this.#canFollow(db, last, head.revision))) {
      const grants = new GrantTable()
      await db.stream<[string, string, string]>(
        `SELECT uri, method, subject FROM ${db.schema}.grants`,
        [],
        (rows) => {
          for (const [uri, method, subject] of rows) grants.add(uri, method, subject)
        },
      )
      return { ...head, grants, files: await readPolicies(db, last?.files ?? new Map()) }
    }
    const grants: GrantChange[] = []
    let policiesChanged = false
    const query = `SELECT kind, uri, method, subject FROM ${db.schema}.changes WHERE revision > $1 ORDER BY revision, position`
    await db.stream<GrantChange>(query, [last.revision], (rows) => {
      for (const row of rows) {
        if (row[0] === 'grant' || row[0] === 'revoke') grants.push(row)
        else policiesChanged = true
      }
    })
    return {
      ...head,
      grants,
      files: policiesChanged ? await readPolicies(db, last.files) : last.files,
    }
  }

  /** Whether the history leads from the last revision to the head: not after a restore or a purge. */
  async #canFollow(
    db: Connection,
    last: { revision: number; token: string },
    head: number,
  ): Promise<boolean> {
    const [[count, token]] = await db.rows<[number, string | null]>(
      `SELECT count(*), max(token) FILTER (WHERE revision = $1) FROM ${db.schema}.revisions WHERE revision >= $1`,
      [last.revision],
    )
    return token === last.token && count === head - last.revision + 1
  }
}

const READ_ONLY = '25006'
