import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, rmSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'

/**
 * Runs a database server until `close`, which also removes its `home`. Calls `connect` until that
 * gives a client, and throws the server's `log` if it ends before.
 */
export async function runServer(file, args, { home, log, connect }) {
  const server = spawn(file, args, { stdio: 'ignore' })
  const ended = once(server, 'exit')
  const stop = () => server.kill('SIGKILL')
  process.on('exit', stop)
  let client
  while (client === undefined) {
    if (server.exitCode !== null || server.signalCode !== null)
      throw new Error(`${file} has ended (${await ended}):\n${readFileSync(log, 'utf8')}`)
    client = await connect().catch(() => setTimeout(50))
  }
  return {
    client,
    async close() {
      stop()
      await ended
      rmSync(home, { recursive: true })
    },
  }
}
