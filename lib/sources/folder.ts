import { readFile } from 'node:fs/promises'
import { PolicyLoadError } from '../base/diagnostic.js'
import { fileTooLarge, LIMITS } from '../base/limits.js'
import { POLICY_FILE, type Scan, type ScannedFile, scan, signatureOf, versionOf } from './scan.js'
import type { Source, SourceFile } from './source.js'
import { Watcher } from './watcher.js'

/** A file can change again within one tick of its time stamps, which is 2 s on the coarsest. */
const RECENT_MS = 2000

function sourceFile(file: ScannedFile): SourceFile {
  const { name, realPath, stats } = file
  return {
    name,
    identity: realPath,
    version: Date.now() - Number(stats.ctimeMs) < RECENT_MS ? undefined : versionOf(file),
    async read() {
      if (stats.size > LIMITS.fileBytes) throw fileTooLarge()
      return readFile(realPath)
    },
  }
}

/** A folder, or a single file. */
export class FolderSource implements Source {
  #last: Scan = { files: [], folders: new Set(), errors: [] }
  #watcher: Watcher | undefined

  constructor(readonly name: string) {}

  async list(): Promise<readonly SourceFile[]> {
    this.#last = await scan(this.name, POLICY_FILE)
    if (this.#last.errors.length > 0) throw new PolicyLoadError(this.#last.errors)
    return this.#last.files.map(sourceFile)
  }

  async isUnchanged(): Promise<boolean> {
    return signatureOf(await scan(this.name, POLICY_FILE)) === signatureOf(this.#last)
  }

  watch(changed: () => void): void {
    this.#watcher = new Watcher(() => scan(this.name, POLICY_FILE), this.#last, changed)
  }

  async close(): Promise<void> {
    this.#watcher?.close()
  }
}
