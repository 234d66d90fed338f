export interface SourceFile {
  /** As diagnostics show it. */
  readonly name: string
  /** The same for all names of one file, which is then loaded once. */
  readonly identity: string
  /** Changes whenever the content does. Absent if that cannot be relied on. */
  readonly version: string | undefined
  /** Throws a Problem, or any error, if the file cannot be read. */
  read(): Promise<Uint8Array | string>
}

/** A place where policy files are kept. */
export interface Source {
  readonly name: string
  /** Its files in a fixed order. Throws a PolicyLoadError. */
  list(): Promise<readonly SourceFile[]>
  /** Whether the files are still those of the last `list`, so that they were read as one set. */
  isUnchanged(): Promise<boolean>
  /** Calls `changed` whenever `list` may give something new. */
  watch(changed: () => void): void
  close(): Promise<void>
}
