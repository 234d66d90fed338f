import { spawn } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import t from 'tap'
import { GUIDES, INSTALL, readPage } from '../support/docs.js'
import { eventually, folder } from '../support/files.js'
import { freePort } from '../support/ports.js'
import { startPostgres, withoutPostgres } from '../support/postgres.js'
import { emptyProject, environment, MANIFEST, outputOf, shell } from '../support/project.js'

/*
 * Follows each guide as a reader would. A block with `file=` is saved. In a `console` block each `$`
 * line is run, and must print the lines under it, in order; one that ends in `&` is a server.
 * PAGE=docs/tutorial.md follows one guide.
 */

t.setTimeout(900_000)

const guides = GUIDES.filter((page) => page === (process.env.PAGE ?? page))

const stepsOf = ({ language, body }) =>
  (language === 'console' ? body.split(/^\$ /m).slice(1) : []).map((step) =>
    step.trim().split('\n'),
  )

const packagesOf = (command) => command.slice(INSTALL.length).match(/\S+/g) ?? []

const commandsOf = (page) =>
  readPage(page)
    .blocks.flatMap(stepsOf)
    .map(([command]) => command)

const installed = emptyProject({ 'package.json': '{}' })
const needed = guides
  .flatMap(commandsOf)
  .filter((command) => command.startsWith(INSTALL))
  .flatMap(packagesOf)
  .map((name) => `'${name}@${MANIFEST.devDependencies[name]}'`)
await shell(installed, [INSTALL, ...new Set(needed)].join(' '))

/** The guides share one install. Each sees only the packages that it tells its reader to install. */
function install(root, command) {
  for (const name of ['.bin', MANIFEST.name, ...packagesOf(command)]) {
    mkdirSync(dirname(`${root}/node_modules/${name}`), { recursive: true })
    symlinkSync(`${installed}/node_modules/${name}`, `${root}/node_modules/${name}`)
  }
}

const needsDatabase = (page) =>
  readPage(page).blocks.some(({ body }) => body.includes('DATABASE_URL'))

/** What a reader is taken to have: a name for git, and a database if the guide speaks of one. */
async function exportsFor(t, page) {
  const given = { GIT_CONFIG_GLOBAL: '/dev/null' }
  for (const role of ['AUTHOR', 'COMMITTER'])
    Object.assign(given, { [`GIT_${role}_NAME`]: 'Ann', [`GIT_${role}_EMAIL`]: 'ann@example.com' })
  if (needsDatabase(page)) {
    const server = await startPostgres()
    t.teardown(() => server.close())
    given.DATABASE_URL = await server.database()
  }
  return `export ${Object.entries(given)
    .map(([name, value]) => `${name}='${value}'`)
    .join(' ')};`
}

function hasInOrder(output, lines) {
  let at = 0
  return lines.every((line) => {
    const found = output.indexOf(line.trim(), at)
    at = found + line.trim().length
    return found !== -1
  })
}

async function follow(t, page) {
  const root = folder()
  const exported = await exportsFor(t, page)
  const ports = { 3000: await freePort(), 3001: await freePort(), 8080: await freePort() }
  const withPorts = (text) => text.replace(/\b(?:300[01]|8080)\b/g, (port) => ports[port])
  const servers = []
  const isRunning = ({ child }) => child.exitCode === null && child.signalCode === null
  const stop = (server) => isRunning(server) && process.kill(-server.child.pid)
  t.teardown(() => servers.forEach(stop))
  const listens = (port) => fetch(`http://127.0.0.1:${port}/`).then(Boolean, () => false)

  async function serve(command, expected) {
    const options = { cwd: root, env: environment, shell: true, detached: true }
    const child = spawn(exported + command.slice(0, -1), options)
    const port = Object.values(ports).find((each) => command.includes(each)) ?? ports[3000]
    const server = { child, port, output: '' }
    servers.push(server)
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => {
        server.output += chunk
      })
    const isReady = () => hasInOrder(server.output, expected) && listens(port)
    await eventually(() => !isRunning(server) || isReady(), 60_000)
    t.ok(await isReady(), command, { output: server.output })
  }

  async function run(command, expected) {
    let result
    const prints = async () => {
      result = await outputOf(root, exported + command)
      return expected.length === 0 ? result.code === 0 : hasInOrder(result.output, expected)
    }
    // A server takes a moment to notice a changed policy, and to write its log.
    const patience = /^(?:curl|grep) /.test(command) ? 15_000 : 0
    t.ok(await eventually(prints, patience), command, { ...result })
  }

  for (const block of readPage(page).blocks) {
    // npx takes longer to start than most commands to run, so only the README goes through it.
    const bin = page === 'README.md' ? 'npx ' : 'node_modules/.bin/'
    const body = withPorts(block.body).replace(/\bnpx (?=xacml-gate )/g, bin)
    if (block.file !== undefined) {
      mkdirSync(dirname(`${root}/${block.file}`), { recursive: true })
      writeFileSync(`${root}/${block.file}`, body)
    }
    for (const [command, ...expected] of stepsOf({ ...block, body })) {
      if (command.startsWith(INSTALL)) install(root, command)
      else if (command === 'kill %%') {
        const server = servers.pop()
        stop(server)
        t.ok(await eventually(async () => !(await listens(server.port))), command)
      } else if (command.endsWith('&')) await serve(command, expected)
      else await run(command, expected)
    }
  }
}

for (const page of guides) {
  const skip = needsDatabase(page) && withoutPostgres
  t.test(page, { timeout: 240_000, skip }, (t) => follow(t, page))
}
