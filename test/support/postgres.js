import { execFile } from 'node:child_process'
import { once } from 'node:events'
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'
import { freePort } from './ports.js'
import { ON_PATH, skipWithout } from './programs.js'

export const PASSWORD = 'not-for-output'
/** PostgreSQL does not run as root. */
const NOBODY = 65_534
const DEBIAN = '/usr/lib/postgresql'
const MISSING = "PostgreSQL's server is not installed. On Debian, it is the package postgresql"

const ofDebian = (existsSync(DEBIAN) ? readdirSync(DEBIAN) : [])
  .sort((a, b) => b - a)
  .map((version) => join(DEBIAN, version, 'bin'))

/** The folder of PostgreSQL's programs: one on the PATH, or else Debian's newest. */
export const PROGRAMS = [...ON_PATH, ...ofDebian].find((folder) =>
  ['initdb', 'pg_ctl', 'pg_dump'].every((name) => existsSync(join(folder, name))),
)

export const withoutPostgres = skipWithout(PROGRAMS, MISSING)

/** Skips a whole test file, all of which needs the server. */
export function needPostgres(t) {
  if (!withoutPostgres) return
  t.plan(0, withoutPostgres)
  process.exit(0)
}

/** Starts a server through pg_ctl, which can also stop it as a crash would. */
export async function startPostgres() {
  if (PROGRAMS === undefined) throw new Error(MISSING)
  const home = mkdtempSync(join(tmpdir(), 'xacml-gate-pg-'))
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {}
  if (user.uid) chownSync(home, NOBODY, NOBODY)
  const run = (file, ...args) => promisify(execFile)(file, args, { cwd: home, ...user })
  const password = join(home, 'password')
  writeFileSync(password, PASSWORD, { mode: 0o644 })
  const settings = ['-U', 'gate', '-A', 'password', '-E', 'UTF8', '--no-locale', '--no-sync']
  await run(join(PROGRAMS, 'initdb'), '-D', 'data', '--pwfile', password, ...settings)

  let made = 0
  async function serve(data) {
    const port = await freePort()
    const control = (...args) => run(join(PROGRAMS, 'pg_ctl'), '-D', data, ...args)
    const start = () => control('start', '-l', `${data}.log`, '-o', `-p ${port} -h 127.0.0.1 -k ''`)
    const crash = () => control('stop', '-m', 'immediate')
    const urlOf = (name, at = port) => `postgres://gate:${PASSWORD}@127.0.0.1:${at}/${name}`
    await start()
    return {
      port,
      urlOf,
      start,
      crash,
      /** The URL of a new, empty database. */
      async database(encoding = 'UTF8') {
        const name = `test${++made}`
        await sql(
          urlOf('postgres'),
          `CREATE DATABASE ${name} TEMPLATE template0 ENCODING ${encoding}`,
        )
        return urlOf(name)
      },
      /** A hot standby, made from a copy of the stopped server, that streams through `line`. */
      async standby() {
        const copy = `standby${++made}`
        const line = await link(urlOf('postgres'))
        await control('stop', '-m', 'fast')
        await run('cp', '-a', data, copy)
        await start()
        writeFileSync(join(home, copy, 'standby.signal'), '', { mode: 0o644 })
        appendFileSync(
          join(home, copy, 'postgresql.auto.conf'),
          `primary_conninfo = '${line.url}'\nwal_retrieve_retry_interval = 100\n`,
        )
        return { ...(await serve(copy)), line }
      },
    }
  }
  const server = await serve('data')
  return {
    ...server,
    async close() {
      await server.crash()
      rmSync(home, { recursive: true })
    },
  }
}

export async function sql(connectionString, text, values) {
  const client = new pg.Client({ connectionString })
  await client.connect()
  try {
    return (await client.query(text, values)).rows
  } finally {
    await client.end()
  }
}

/**
 * A link to a database. When it is cut, its clients are dropped and turned away. When it is
 * silenced, they stay connected and nothing passes, not even that the other end has closed.
 */
export async function link(url) {
  const sockets = new Set()
  let state = 'up'
  let held = []
  const pass = (action) => (state === 'silent' ? held.push(action) : action())
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    if (state === 'cut') return near.destroy()
    const port = Number(new URL(url).port)
    const far = connect({ port, host: '127.0.0.1', allowHalfOpen: true, noDelay: true })
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from)
      from.on('error', () => {})
      from.on('data', (data) => pass(() => to.write(data)))
      from.on('end', () => pass(() => to.end()))
      from.on('close', () => sockets.delete(from) && pass(() => to.destroySoon()))
    }
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const cut = () => {
    state = 'cut'
    held = []
    for (const socket of sockets) socket.destroy()
  }
  return {
    url: Object.assign(new URL(url), { port: server.address().port }).href,
    cut,
    silence() {
      state = 'silent'
    },
    mend() {
      state = 'up'
      for (const action of held.splice(0)) action()
    },
    close() {
      cut()
      server.close()
    },
  }
}
