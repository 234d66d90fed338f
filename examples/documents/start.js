// Runs the compiled example on a PostgreSQL of its own. The server and its files go when it ends.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { startPostgres } from '../../test/support/postgres.js'

// The server is a daemon, and would outlive a process that a signal simply ended.
const stopped = new AbortController()
for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => stopped.abort())

const server = await startPostgres()
try {
  const env = { ...process.env, DATABASE_URL: await server.database() }
  if (!stopped.signal.aborted) {
    const api = fork(new URL('dist/main.js', import.meta.url), { env })
    stopped.signal.addEventListener('abort', () => api.kill())
    const [code] = await once(api, 'exit')
    process.exitCode = code ?? (stopped.signal.aborted ? 0 : 1)
  }
} finally {
  await server.close()
}
