import type { BigIntStats, Dirent } from 'node:fs'
import { readdir, realpath, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { type Diagnostic, diagnostic, messageOf, wholeFile } from '../base/diagnostic.js'

export interface ScannedFile {
  readonly name: string
  readonly realPath: string
  readonly stats: BigIntStats
}

export interface Scan {
  readonly files: readonly ScannedFile[]
  /** The folders in which a change can matter, those that links lead to included. */
  readonly folders: ReadonlySet<string>
  readonly errors: readonly Diagnostic[]
}

export const POLICY_FILE = /\.xml$/i

/** Hidden entries, which include a ConfigMap's `..data`, and what editors leave behind. */
const PASSED_OVER = /^\.|^~\$|^#.*#$|~$|^__MACOSX$/

/** The answers to calls that are made together come together, and hold up the event loop. */
const AT_ONCE = 64

/** Finds the files of a folder, or the one file that `root` names. */
export async function scan(root: string, wanted: RegExp): Promise<Scan> {
  const folders = new Set<string>()
  const errors: Diagnostic[] = []

  async function visit(
    name: string,
    known: string | undefined,
    above: string[],
  ): Promise<ScannedFile[]> {
    const isWanted = name === root || wanted.test(name)
    try {
      const realPath = known ?? (await realpath(name))
      const stats = await stat(realPath, { bigint: true })
      if (stats.isDirectory())
        return above.includes(realPath) ? [] : await visitFolder(name, [...above, realPath])
      if (!isWanted) return []
      if (!stats.isFile()) throw new Error('it is neither a file nor a folder')
      folders.add(dirname(realPath))
      return [{ name, realPath, stats }]
    } catch (error) {
      // A broken link without an extension may have been a folder of policies.
      if (isWanted || known !== undefined || !/\.\w+$/.test(name))
        errors.push(unreadable(name, error))
      return []
    }
  }

  async function visitFolder(name: string, chain: string[]): Promise<ScannedFile[]> {
    const realPath = chain[chain.length - 1]
    folders.add(realPath)
    const entries = (await readdir(realPath, { withFileTypes: true }))
      .filter(
        (entry) => !PASSED_OVER.test(entry.name) && (!entry.isFile() || wanted.test(entry.name)),
      )
      .sort((a, b) => (a.name < b.name ? -1 : 1))
    const visitEntry = (entry: Dirent): Promise<ScannedFile[]> =>
      visit(
        join(name, entry.name),
        entry.isSymbolicLink() ? undefined : join(realPath, entry.name),
        chain,
      )
    const found: ScannedFile[][] = []
    for (let start = 0; start < entries.length; start += AT_ONCE) {
      found.push(...(await Promise.all(entries.slice(start, start + AT_ONCE).map(visitEntry))))
    }
    return found.flat()
  }

  const files = await visit(root, undefined, [])
  return { files, folders, errors: errors.sort((a, b) => (a.file < b.file ? -1 : 1)) }
}

export function unreadable(name: string, error: unknown): Diagnostic {
  if ((error as NodeJS.ErrnoException).code !== 'ENOENT') {
    return diagnostic(wholeFile(name), 'unreadable', `It cannot be read: ${messageOf(error)}.`)
  }
  const hint = `A relative path starts at ${process.cwd()}.`
  return diagnostic(wholeFile(name), 'not-found', 'There is no such file or folder.', hint)
}

export function versionOf({ stats }: ScannedFile): string {
  return `${stats.dev}:${stats.ino}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`
}

/** Equal for two scans that found the same. */
export function signatureOf({ files, errors }: Scan): string {
  const lines = files.map((file) => `${file.name}\0${versionOf(file)}`)
  return [...lines, ...errors.map(({ file, code }) => `${file}\0${code}`)].join('\0')
}
