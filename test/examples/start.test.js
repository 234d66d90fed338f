import { execFile, spawn } from 'node:child_process'
import { on, once } from 'node:events'
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import t from 'tap'
import { plainEnvironment, ROOT } from '../support/cli.js'
import { eventually } from '../support/files.js'
import { withoutPostgres } from '../support/postgres.js'
import { EXAMPLE } from './compiler.js'
import { TOUR } from './documents.js'

t.test(
  'one command starts the example, and its requests get what it says',
  { skip: withoutPostgres },
  async (t) => {
    const [, command] = /^npm install && (.*)/m.exec(readFileSync(`${EXAMPLE}README.md`, 'utf8'))
    const temporary = mkdtempSync(join(tmpdir(), 'xacml-gate-start-'))
    // As root, the server runs under another account.
    chmodSync(temporary, 0o755)
    const env = plainEnvironment({ PORT: '0', TMPDIR: temporary })
    const stdio = ['ignore', 'pipe', 'inherit']
    const child = spawn(command, { cwd: ROOT, shell: true, detached: true, env, stdio })
    const closed = once(child, 'close')
    let output = ''
    try {
      const suggestion = /\((\d+)\):\n +(curl .* 'http:\/\/127\.0\.0\.1:.*)\n/g
      for await (const [chunk] of on(child.stdout, 'data', { close: ['end'] })) {
        output += chunk
        if (output.match(suggestion)?.length === TOUR.length) break
      }
      t.notMatch(output, /"level"/, 'it starts without warnings')
      const tokens = output.match(/\w+='Authorization: .*'/g)?.join('\n')
      const suggested = [...output.matchAll(suggestion)]
      t.equal(suggested.length, TOUR.length, 'it prints the requests', { output })
      for (const [, status, curl] of suggested) {
        const { stdout } = await promisify(execFile)('sh', ['-c', `${tokens}\n${curl}`])
        t.match(stdout, `HTTP/1.1 ${status}`, curl)
      }
    } finally {
      if (child.exitCode === null) process.kill(-child.pid, 'SIGINT')
      await closed
    }
    const isGone = () => !readdirSync(temporary).some((name) => name.startsWith('xacml-gate-pg'))
    t.ok(await eventually(isGone), 'Ctrl-C removes the database')
    rmSync(temporary, { recursive: true })
  },
)
