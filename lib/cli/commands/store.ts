import { existsSync } from 'node:fs'
import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { basename, dirname, join, relative, sep } from 'node:path'
import type { Command } from 'commander'
import { messageOf, Problem, printable, quote } from '../../base/diagnostic.js'
import { checkName } from '../../postgres/input.js'
import { isUrl } from '../../sources/open.js'
import { POLICY_FILE, scan } from '../../sources/scan.js'
import { openStore, using } from '../database.js'
import {
  type CommonFlags,
  engineOptions,
  load,
  loadingCommand,
  SCHEMA_OPTION,
  subcommand,
} from '../load.js'
import { count, print, printJson, UsageError } from '../output.js'

type Flags = CommonFlags & { actor?: string }

const ACTOR_OPTION = ['--actor <name>', 'who makes the change, for the history'] as const

function refuseUrl(folder: string): void {
  if (isUrl(folder)) throw new UsageError('The folder cannot be a URL.')
}

export function addPush(program: Command): void {
  loadingCommand(
    program,
    'push <folder> <database>',
    "make a folder's policies the only ones in a database, all at once",
  )
    .option(...ACTOR_OPTION)
    .action(async (folder: string, url: string, flags: Flags) => {
      refuseUrl(folder)
      const store = await openStore(url, flags.schema, await engineOptions(flags))
      // Loading it first gives diagnostics that name the author's own files.
      const { files } = (await load(folder, flags)).snapshot
      if (files.length === 0)
        throw new Problem('no-policies', 'The folder has no policy files. Nothing was pushed.')
      const entries: Array<[string, Buffer]> = []
      for (const file of files)
        entries.push([
          relative(folder, file).replaceAll(sep, '/') || basename(file),
          await readFile(file),
        ])
      const revision = await using(store, () =>
        store.replace(Object.fromEntries(entries), { actor: flags.actor }),
      )
      if (flags.json) printJson({ revision, policies: entries.map(([name]) => name) })
      else print(`${count(files.length, 'policy', 'policies')} at revision ${revision}`)
    })
}

export function addPull(program: Command): void {
  subcommand(
    program,
    'pull <database> <folder>',
    "write a database's policies into a folder that has none",
  )
    .option(...SCHEMA_OPTION)
    .action(async (url: string, folder: string, flags: Flags) => {
      refuseUrl(folder)
      const store = await openStore(url, flags.schema)
      if (existsSync(folder) && (await scan(folder, POLICY_FILE)).files.length > 0) {
        throw new UsageError(`${folder} has policy files already. Nothing was written.`)
      }
      const files = new Map<string, Buffer>()
      await using(store, async () => {
        for (const [name, content] of await store.policies()) {
          // A row may have been written by hand, and must not lead out of the folder.
          const file = join(folder, POLICY_FILE.test(checkName(name)) ? name : `${name}.xml`)
          if (files.has(file))
            throw new Problem('duplicate-name', `Two policies would be written to ${quote(file)}.`)
          files.set(file, content)
        }
      })
      try {
        await mkdir(folder, { recursive: true })
        for (const [file, content] of files) {
          await mkdir(dirname(file), { recursive: true })
          await writeFile(file, content, { flag: 'wx' })
        }
      } catch (error) {
        throw new UsageError(messageOf(error))
      }
      if (flags.json) printJson({ files: [...files.keys()] })
      else print(printable(`${count(files.size, 'policy', 'policies')} written to ${folder}`))
    })
}

export function addGrants(program: Command): void {
  for (const [verb, description] of [
    ['grant', 'give a subject a right'],
    ['revoke', "take a subject's right away"],
  ] as const) {
    subcommand(program, `${verb} <database> <method> <uri> <subject>`, description)
      .option(...SCHEMA_OPTION)
      .option(...ACTOR_OPTION)
      .action(async (url: string, method: string, uri: string, subject: string, flags: Flags) => {
        const store = await openStore(url, flags.schema)
        const revision = await using(store, () =>
          store[verb]({ uri, method, subject }, { actor: flags.actor }),
        )
        if (flags.json) printJson({ revision })
        else print(`revision ${revision}`)
      })
  }
}
