import { stripVTControlCharacters } from 'node:util'
import { type Command, Option } from 'commander'
import { formatLocation, printable } from '../../base/diagnostic.js'
import { isUrl } from '../../sources/open.js'
import { loadTests, runTests, type TestRun } from '../../testing/run.js'
import { percentage } from '../arguments.js'
import { formatExplanation, formatRule } from '../explanation.js'
import { type CommonFlags, load, loadingCommand } from '../load.js'
import { count, EXIT, paint, print, printJson, UsageError } from '../output.js'

interface Flags extends CommonFlags {
  tap?: boolean
  minCoverage?: number
}

interface Report extends TestRun {
  readonly failed: number
  /** Rounded down, so that 100 means all. */
  readonly coverage: number
  readonly minimum: number | undefined
  readonly coveredEnough: boolean
}

const MOST_UNCOVERED = 20

function coverageLines({ rules, uncovered, coverage }: Report): string[] {
  return [
    `${rules - uncovered.length} of ${count(rules, 'rule')} decided a test (${coverage}%)`,
    ...uncovered.slice(0, MOST_UNCOVERED).map((rule) => `  untested: ${formatRule(rule)}`),
    ...(uncovered.length > MOST_UNCOVERED
      ? [`  and ${uncovered.length - MOST_UNCOVERED} more`]
      : []),
  ]
}

function asText(report: Report): string[] {
  const { results, failed, minimum, coveredEnough } = report
  const failures = results.flatMap(({ test, failure }) => {
    if (failure === undefined) return []
    const title = `${paint('red', 'FAIL')} ${formatLocation(test)}: ${printable(`${test.name}: ${failure.message}`)}`
    return [title, ...formatExplanation(failure.explanation).map((line) => `  ${line}`), '']
  })
  const short = coveredEnough ? [] : [paint('red', `The coverage is below ${minimum}%.`)]
  return [
    ...failures,
    ...coverageLines(report),
    ...short,
    `${results.length - failed} passed, ${failed} failed`,
  ]
}

function asTap(report: Report): string[] {
  const { results, minimum, coveredEnough } = report
  // In a description, "#" would start a directive such as SKIP.
  const point = (ok: boolean, number: number, name: string): string =>
    `${ok ? 'ok' : 'not ok'} ${number} - ${printable(name).replace(/[#\\]/g, '\\$&')}`
  const lines = results.flatMap(({ test, failure }, place) => {
    if (failure === undefined) return point(true, place + 1, test.name)
    const explanation = formatExplanation(failure.explanation).map(stripVTControlCharacters)
    const details = {
      message: failure.message,
      at: { fileName: test.file, lineNumber: test.line },
      explanation,
    }
    const block = Object.entries(details).map(
      ([key, value]) => `  ${key}: ${JSON.stringify(value)}`,
    )
    return [point(false, place + 1, test.name), '  ---', ...block, '  ...']
  })
  if (minimum !== undefined)
    lines.push(point(coveredEnough, results.length + 1, `coverage of at least ${minimum}%`))
  const plan = `1..${results.length + Number(minimum !== undefined)}`
  return ['TAP version 14', plan, ...lines, ...coverageLines(report).map((line) => `# ${line}`)]
}

export function addTest(program: Command): void {
  loadingCommand(program, 'test <policies...>', 'run the *.test.yaml files beside the policies')
    .addOption(new Option('--tap', 'print TAP').conflicts('json'))
    .option('--min-coverage <percent>', 'fail if fewer of the rules decide a test', percentage)
    .action(async (policies: string[], flags: Flags) => {
      const folders = policies.filter((each) => !isUrl(each))
      if (folders.length === 0) throw new UsageError('Tests are files: name their folder as well.')
      const run = runTests(await load(policies, flags), await loadTests(folders))
      const share = run.rules === 0 ? 100 : (100 * (run.rules - run.uncovered.length)) / run.rules
      const report: Report = {
        ...run,
        failed: run.results.filter(({ failure }) => failure).length,
        coverage: Math.floor(share * 10) / 10,
        minimum: flags.minCoverage,
        coveredEnough: share >= (flags.minCoverage ?? 0),
      }
      const ok = report.failed === 0 && report.coveredEnough
      process.exitCode = ok ? EXIT.clean : EXIT.findings
      if (!flags.json) return print(flags.tap ? asTap(report) : asText(report))
      const tests = run.results.map(({ test: { name, file, line }, failure }) => ({
        name,
        file,
        line,
        ok: !failure,
        ...failure,
      }))
      printJson({ ok, tests, coverage: report.coverage, uncovered: run.uncovered })
    })
}
