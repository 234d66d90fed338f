import type { Connection } from './connection.js'

export interface StoredFile {
  readonly digest: string
  readonly content: Buffer
}

/** By name, in the order in which a folder would have them. */
export type StoredFiles = ReadonlyMap<string, StoredFile>

export const fileNameOf = (name: string): string => `postgres:${name}`

export function inFolderOrder(files: Iterable<readonly [string, StoredFile]>): StoredFiles {
  const key = (name: string): string => name.replaceAll('/', '\0')
  return new Map([...files].sort(([a], [b]) => (key(a) < key(b) ? -1 : 1)))
}

/** The store's policies. Only those that `known` lacks are fetched; if none differs, it is returned. */
export async function readPolicies(db: Connection, known: StoredFiles): Promise<StoredFiles> {
  const rows = await db.rows<[string, string, string | null]>(
    `SELECT name, digest, CASE WHEN digest <> ALL ($1::text[]) THEN encode(content, 'base64') END FROM ${db.schema}.policies`,
    [Array.from(known.values(), ({ digest }) => digest)],
  )
  if (
    rows.length === known.size &&
    rows.every(([name, digest]) => known.get(name)?.digest === digest)
  )
    return known
  const byDigest = new Map(Array.from(known.values(), (file) => [file.digest, file]))
  return inFolderOrder(
    rows.map(([name, digest, content]) => [
      name,
      byDigest.get(digest) ?? { digest, content: Buffer.from(content as string, 'base64') },
    ]),
  )
}
