import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const MAIN = `${ROOT}dist/cli/main.js`

/** The environment without what tap adds for its own processes. */
export const plainEnvironment = (more) => ({
  ...process.env,
  NODE_OPTIONS: '',
  FORCE_COLOR: undefined,
  ...more,
})

/** Runs the built command in a folder. `json` is its output parsed. */
export function cli(cwd, args, { input, node = [] } = {}) {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [...node, MAIN, ...args],
      { cwd, env: plainEnvironment() },
      (error, out, err) =>
        resolve({
          code: error?.code ?? 0,
          out,
          err,
          get json() {
            return JSON.parse(out)
          },
        }),
    )
    child.stdin.end(input)
  })
}
