import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import t from 'tap'
import { eventually } from '../support/files.js'
import { sql, startPostgres, withoutPostgres } from '../support/postgres.js'
import { send } from '../support/servers.js'

const PAIRS = 30
/** The pair that only the killed writer tries to grant. */
const DOOMED = PAIRS

t.test(
  'three servers under traffic survive lost connections, a crash and a killed writer',
  { skip: withoutPostgres },
  async (t) => {
    const server = await startPostgres()
    t.teardown(() => server.close())
    const url = await server.database()
    const spawn = async (...args) => {
      const child = fork(new URL('../support/cluster-member.js', import.meta.url), [url, ...args], {
        execArgv: [],
      })
      t.teardown(() => child.kill())
      return { child, said: (await once(child, 'message'))[0] }
    }
    const ports = (await Promise.all([spawn(), spawn(), spawn()])).map(({ said }) => said)
    const stateOf = async (port) => JSON.parse((await send(port, `/state/${PAIRS + 1}`)).body)

    // Each pair has one writer. Undefined: its last change was not acknowledged, so either state is right.
    const expected = [...Array(PAIRS).fill(0), 0]
    const faults = []
    let acknowledged = 0
    let running = true
    const deadline = Date.now() + 120_000
    const repeat = async (step) => {
      for (let round = 0; running && Date.now() < deadline; round++) await step(round)
    }
    const writing = ports.map((port, place) =>
      repeat(async (round) => {
        const n = place + 3 * ((round * 7) % (PAIRS / 3))
        const verb = expected[n] === 2 ? 'revoke' : 'grant'
        const { status } = await send(port, `/${verb}/${n}`, { method: 'POST' })
        expected[n] = status === 200 ? (verb === 'grant' ? 2 : 0) : undefined
        if (status !== 200) return setTimeout(20)
        acknowledged++
        const seen = (await send(port, `/left/${n}`)).status
        if (seen !== (verb === 'grant' ? 200 : 403))
          faults.push(`${verb} ${n} was acknowledged, but got ${seen}`)
      }),
    )
    const reading = repeat(async (round) => {
      const { pairs } = await stateOf(ports[round % 3])
      if (pairs.includes(1) || pairs[DOOMED] !== 0)
        faults.push(`a change is half applied: ${pairs}`)
    })
    const progresses = async (title) => {
      const target = acknowledged + 40
      t.ok(await eventually(() => acknowledged >= target, 30_000), title)
    }

    await progresses('at the start')
    for (let times = 0; times < 3; times++) {
      await sql(
        url,
        'SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()',
      )
      await progresses('after all connections were killed')
    }
    await server.crash()
    for (const port of ports)
      t.equal((await send(port, `/left/${DOOMED}`)).status, 403, 'it still decides')
    await server.start()
    await progresses('after the database crashed')
    ;(await spawn(String(DOOMED))).child.kill('SIGKILL')
    await progresses('after a writer was killed in its transaction')
    running = false
    await Promise.all([...writing, reading])

    const [{ revision, revisions }] = await sql(
      url,
      'SELECT revision::int, (SELECT count(*)::int FROM xacml_gate.revisions) AS revisions FROM xacml_gate.state',
    )
    const uris = (await sql(url, 'SELECT uri FROM xacml_gate.grants')).map(({ uri }) => uri)
    const stored = expected.map((_, n) => uris.filter((uri) => uri.endsWith(`/${n}`)).length)
    t.same(faults, [])
    t.same(
      stored,
      expected.map((count, n) => count ?? stored[n]),
      'no acknowledged change is lost',
    )
    t.equal(revisions, revision + 1, 'the revisions have no gaps')
    for (const port of ports) {
      await eventually(async () => (await stateOf(port)).revision === revision)
      t.same(await stateOf(port), { revision, pairs: stored }, 'it has converged')
    }
  },
)
