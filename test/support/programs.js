import { existsSync, realpathSync } from 'node:fs'
import { basename, delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Where .ci/install-conda-packages puts the servers that Debian does not have. */
const CONDA = fileURLToPath(new URL('../../node_modules/.cache/conda/bin', import.meta.url))

export const ON_PATH = (process.env.PATH ?? '').split(delimiter)

/** A link to another program does not count: Debian's `mysqld` is MariaDB. */
export const findProgram = (name) =>
  [CONDA, ...ON_PATH]
    .map((folder) => join(folder, name))
    .find((file) => existsSync(file) && basename(realpathSync(file)) === name)

/** For tap's `skip`. In CI a missing program is a failure. */
export const skipWithout = (file, missing) =>
  file === undefined && process.env.CI !== 'true' && missing
