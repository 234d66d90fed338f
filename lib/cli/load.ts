import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type Command, Option } from 'commander'
import { messageOf } from '../base/diagnostic.js'
import { LiveEngine } from '../engine/live.js'
import { type EngineOptions, settingsOf } from '../engine/options.js'
import { UsageError } from './output.js'

export interface CommonFlags {
  json?: boolean
  combine?: string
  timeZone?: string
  extensions?: string
}

/** A subcommand with the flags that all have. */
export function subcommand(program: Command, usage: string, description: string): Command {
  return program.command(usage).description(description).option('--json', 'print JSON')
}

/** A subcommand that loads policies. */
export function loadingCommand(program: Command, usage: string, description: string): Command {
  const group = (option: Option): Option => option.helpGroup('Loading:')
  return subcommand(program, usage, description)
    .addOption(
      group(
        new Option('--combine <algorithm>', 'how root policies combine (default: deny-overrides)'),
      ),
    )
    .addOption(
      group(new Option('--time-zone <zone>', 'the zone of times that have none (default: UTC)')),
    )
    .addOption(
      group(
        new Option(
          '--extensions <module>',
          'a module that exports functions, dataTypes or algorithms',
        ),
      ),
    )
}

export async function engineOptions({
  combine,
  timeZone,
  extensions,
}: CommonFlags): Promise<EngineOptions> {
  try {
    const exported =
      extensions === undefined ? {} : await import(pathToFileURL(resolve(extensions)).href)
    const { functions, dataTypes, algorithms } = { ...exported.default, ...exported }
    const options = { combine, timeZone, functions, dataTypes, algorithms }
    settingsOf(options)
    return options
  } catch (error) {
    throw new UsageError(messageOf(error))
  }
}

/** Loads once, and leaves nothing open. */
export async function load(
  policies: string | readonly string[],
  flags: CommonFlags,
): Promise<LiveEngine> {
  if ([policies].flat().includes('')) throw new UsageError('The path of the policies is empty.')
  const engine = await LiveEngine.open(policies, await engineOptions(flags))
  await engine.close()
  return engine
}
