import { existsSync } from 'node:fs'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Command } from 'commander'
import { messageOf, printable } from '../../base/diagnostic.js'
import { subcommand } from '../load.js'
import { print, printJson, UsageError } from '../output.js'

/** By the name that each gets; the paths start at the package's root. */
const FILES = {
  'api.xml': 'templates/api.xml',
  'api.test.yaml': 'templates/api.test.yaml',
  'resources.xsd': 'schemas/resources.xsd',
}

export function addInit(program: Command): void {
  subcommand(
    program,
    'init [folder]',
    'write a starter policy and its test (default folder: policies)',
  ).action(async (given: string | undefined, flags: { json?: boolean }) => {
    const folder = given ?? 'policies'
    const files = Object.keys(FILES).map((name) => join(folder, name))
    const taken = files.find((file) => existsSync(file))
    if (taken !== undefined) throw new UsageError(`${taken} exists already. Nothing was written.`)
    try {
      await mkdir(folder, { recursive: true })
      for (const [name, source] of Object.entries(FILES)) {
        await writeFile(
          join(folder, name),
          await readFile(new URL(`../../../${source}`, import.meta.url)),
          { flag: 'wx' },
        )
      }
    } catch (error) {
      throw new UsageError(messageOf(error))
    }
    if (flags.json) printJson({ files })
    else
      print(
        [...files.map((file) => `wrote ${file}`), `Next: npx xacml-gate test ${folder}`].map(
          printable,
        ),
      )
  })
}
