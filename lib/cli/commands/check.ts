import type { Command } from 'commander'
import { lint } from '../../analysis/lint.js'
import { type Diagnostic, PolicyLoadError } from '../../base/diagnostic.js'
import { nodesOf } from '../../model/policy.js'
import { DiagnosticPrinter } from '../diagnostics.js'
import { type CommonFlags, load, loadingCommand } from '../load.js'
import { count, EXIT, print, printJson } from '../output.js'

interface Report {
  readonly errors: readonly Diagnostic[]
  readonly warnings: readonly Diagnostic[]
  readonly files?: number
  readonly rules?: number
}

async function inspect(policies: string[], flags: CommonFlags): Promise<Report> {
  try {
    const { snapshot, zone } = await load(policies, flags)
    const { root, run, files } = snapshot
    const rules = [...nodesOf(root)].filter(({ kind }) => kind === 'Rule').length
    const order = new Map(files.map((name, place) => [name, place]))
    const place = ({ file }: Diagnostic): number => order.get(file) ?? -1
    const warnings = [...snapshot.warnings, ...lint(root, run, zone)].sort(
      (a, b) => place(a) - place(b) || a.line - b.line || a.column - b.column,
    )
    return { errors: [], warnings, files: files.length, rules }
  } catch (error) {
    if (error instanceof PolicyLoadError) return { errors: error.diagnostics, warnings: [] }
    throw error
  }
}

export function addCheck(program: Command): void {
  loadingCommand(program, 'check <policies...>', 'list the errors and warnings in policies')
    .option('--strict', 'fail on warnings too')
    .action(async (policies: string[], flags: CommonFlags & { strict?: boolean }) => {
      const report = await inspect(policies, flags)
      const { errors, warnings, files, rules = 0 } = report
      const ok = errors.length === 0 && !(flags.strict && warnings.length > 0)
      process.exitCode = ok ? EXIT.clean : EXIT.findings
      if (flags.json) return printJson({ ok, ...report })
      const printer = new DiagnosticPrinter(process.stdout)
      for (const each of errors) print([...printer.format(each, 'error'), ''])
      for (const each of warnings) print([...printer.format(each, 'warning'), ''])
      if (files === undefined) print(count(errors.length, 'error'))
      else
        print(
          `${count(rules, 'rule')} in ${count(files, 'file')}, ${count(warnings.length, 'warning')}`,
        )
    })
}
