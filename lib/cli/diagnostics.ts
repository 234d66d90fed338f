import { readFileSync, statSync } from 'node:fs'
import { remember } from '../base/collections.js'
import { type Diagnostic, formatLocation, printable } from '../base/diagnostic.js'
import { LIMITS } from '../base/limits.js'
import { decode } from '../xml/decode.js'
import { paint } from './output.js'

const WIDTH = 120

/** Shows diagnostics with their source lines. */
export class DiagnosticPrinter {
  readonly #lines = new Map<string, readonly string[]>()

  /** `texts` has the contents of the files that are not on disk. */
  constructor(
    readonly stream: NodeJS.WriteStream,
    readonly texts: ReadonlyMap<string, string> = new Map(),
  ) {}

  format(found: Diagnostic, severity: 'error' | 'warning'): string[] {
    const colour = severity === 'error' ? 'red' : 'yellow'
    const place = paint('bold', `${formatLocation(found)}:`, this.stream)
    const lines = [
      `${place} ${paint(colour, severity, this.stream)}: ${printable(found.message)} [${found.code}]`,
    ]
    const source = found.line === 0 ? undefined : this.#linesOf(found.file)[found.line - 1]
    if (source !== undefined) {
      // A generated file may be one long line.
      const start = found.column > WIDTH - 20 ? found.column - WIDTH / 2 : 0
      const shown = (end: number): string =>
        printable(source.slice(start, end).replaceAll('\t', '  '))
      const gutter = String(found.line).padStart(5)
      const caret = ' '.repeat(shown(found.column - 1).length) + paint(colour, '^', this.stream)
      lines.push(`${gutter} | ${shown(start + WIDTH)}`, `${' '.repeat(gutter.length)} | ${caret}`)
    }
    if (found.hint !== undefined)
      lines.push(`  ${paint('cyan', 'hint', this.stream)}: ${printable(found.hint)}`)
    return lines
  }

  #linesOf(file: string): readonly string[] {
    return remember(this.#lines, file, () =>
      (this.texts.get(file) ?? textOf(file)).split(/\r\n?|\n/),
    )
  }
}

function textOf(file: string): string {
  let bytes = Buffer.alloc(0)
  try {
    if (statSync(file).size <= LIMITS.fileBytes) bytes = readFileSync(file)
    return decode(bytes, () => {})
  } catch {
    // The diagnostic may be about just this. It is shown with what can be made of the line.
    return bytes.toString()
  }
}
