import type { Grant } from '../sources/grants.js'
import type { Connection } from './connection.js'
import type { StoredFiles } from './policies.js'
import { refuseNewer } from './schema.js'

/** A writer that hangs holds up all others, but only for this long. */
const SETTINGS = `
  SET LOCAL idle_in_transaction_session_timeout = '60s';
  SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`

/**
 * Makes one revision of the changes that `work` counts, and returns the store's revision after it.
 * Writers take turns on the row of `state`. So each validates against all that came before it, and
 * revisions commit in the order of their numbers, whichever transaction began first.
 */
export function writeRevision(
  db: Connection,
  actor: string | undefined,
  work: (revision: number) => Promise<number>,
): Promise<number> {
  const { schema } = db
  return db.transaction(`ISOLATION LEVEL READ COMMITTED; ${SETTINGS}`, async () => {
    const [[version, current]] = await db.rows<[number, number]>(
      `SELECT schema_version, revision FROM ${schema}.state FOR UPDATE`,
    )
    refuseNewer(version)
    const revision = current + 1
    await db.rows(`INSERT INTO ${schema}.revisions (revision, actor) VALUES ($1, $2)`, [
      revision,
      actor,
    ])
    if ((await work(revision)) === 0) {
      await db.rows(`DELETE FROM ${schema}.revisions WHERE revision = $1`, [revision])
      return current
    }
    await db.rows(`UPDATE ${schema}.state SET revision = $1 RETURNING pg_notify($2, '')`, [
      revision,
      db.name,
    ])
    return revision
  })
}

/** Returns the number of grants that were not already as asked. */
export async function changeGrants(
  db: Connection,
  revision: number,
  kind: 'grant' | 'revoke',
  grants: readonly Grant[],
): Promise<number> {
  if (grants.length === 0) return 0
  const given = 'SELECT * FROM unnest($3::text[], $4::text[], $5::text[])'
  const change =
    kind === 'grant'
      ? `INSERT INTO ${db.schema}.grants (uri, method, subject) ${given} ON CONFLICT DO NOTHING`
      : `DELETE FROM ${db.schema}.grants WHERE (uri, method, subject) IN (${given})`
  const [[count]] = await db.rows<[number]>(
    `WITH changed AS (${change} RETURNING uri, method, subject),
      logged AS (
        INSERT INTO ${db.schema}.changes (revision, kind, uri, method, subject)
        SELECT $1, $2, uri, method, subject FROM changed
      )
    SELECT count(*) FROM changed`,
    [
      revision,
      kind,
      ...(['uri', 'method', 'subject'] as const).map((key) => grants.map((grant) => grant[key])),
    ],
  )
  return count
}

/** Returns the number of policies that differ. */
export async function changePolicies(
  db: Connection,
  revision: number,
  before: StoredFiles,
  after: StoredFiles,
): Promise<number> {
  const { schema } = db
  const log = `INSERT INTO ${schema}.changes (revision, kind, name, content)`
  const removed = [...before.keys()].filter((name) => !after.has(name))
  const put = [...after].filter(([name, { digest }]) => before.get(name)?.digest !== digest)
  for (const name of removed) {
    await db.rows(
      `WITH gone AS (DELETE FROM ${schema}.policies WHERE name = $2) ${log} VALUES ($1, 'remove', $2, NULL)`,
      [revision, name],
    )
  }
  for (const [name, { content, digest }] of put) {
    await db.rows(
      `WITH stored AS (
        INSERT INTO ${schema}.policies (name, content, digest) VALUES ($2, $3, $4)
        ON CONFLICT (name) DO UPDATE SET content = $3, digest = $4
      ) ${log} VALUES ($1, 'put', $2, $3)`,
      [revision, name, content, digest],
    )
  }
  return removed.length + put.length
}
