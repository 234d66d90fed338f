import { execFile } from 'node:child_process'
import { existsSync, mkdtempSync } from 'node:fs'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import mysql from 'mysql2/promise'
import { freePort } from './ports.js'
import { findProgram, skipWithout } from './programs.js'
import { runServer } from './server-process.js'

const run = promisify(execFile)

/** Debian's folder is not on every user's PATH. */
const MARIADB = ['/usr/sbin/mariadbd'].find(existsSync) ?? findProgram('mariadbd')
const MYSQL = findProgram('mysqld')
const NO_MARIADB = 'MariaDB is not installed. On Debian, it is the package mariadb-server'
const NO_MYSQL = 'MySQL is not installed. Run .ci/install-conda-packages'

export const withoutMariadb = skipWithout(MARIADB, NO_MARIADB)
export const withoutMysql = skipWithout(MYSQL, NO_MYSQL)

export function startMariadb() {
  if (MARIADB === undefined) throw new Error(NO_MARIADB)
  const accounts = ['--auth-root-authentication-method=normal', '--skip-test-db']
  return start(MARIADB, {
    files: ['--innodb-log-file-size=16M'],
    install: (common) => run('mariadb-install-db', [...common, ...accounts]),
  })
}

export function startMysql() {
  if (MYSQL === undefined) throw new Error(NO_MYSQL)
  return start(MYSQL, {
    files: ['--innodb-redo-log-capacity=16M', '--skip-log-bin'],
    install: (common) => run(MYSQL, [...common, '--initialize-insecure']),
    settings: [
      // MySQL's own default. conda-forge's build has another.
      '--collation-server=utf8mb4_0900_ai_ci',
      // The X protocol would listen on every address.
      '--mysqlx=OFF',
    ],
  })
}

/** On loopback, with utf8mb4 in the server's usual collation, which ignores case and accents. */
async function start(program, { files, install, settings = [] }) {
  const home = mkdtempSync(join(tmpdir(), 'xacml-gate-mysql-'))
  const common = [
    '--no-defaults',
    `--datadir=${join(home, 'data')}`,
    `--user=${userInfo().username}`,
    '--character-set-server=utf8mb4',
    '--innodb-flush-log-at-trx-commit=0',
    ...files,
  ]
  await install(common)
  const options = { host: '127.0.0.1', port: await freePort(), user: 'root' }
  const log = join(home, 'log')
  const places = [
    `--bind-address=${options.host}`,
    `--port=${options.port}`,
    `--socket=${join(home, 'socket')}`,
    `--log-error=${log}`,
  ]
  const { client, close } = await runServer(program, [...common, ...places, ...settings], {
    home,
    log,
    connect: () => mysql.createConnection(options),
  })
  await client.query('CREATE DATABASE test')
  await client.end()
  return {
    /** For mysql2. */
    options: { ...options, database: 'test' },
    close,
  }
}
