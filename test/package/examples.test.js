import { spawn } from 'node:child_process'
import { on } from 'node:events'
import { cpSync, readFileSync } from 'node:fs'
import t from 'tap'
import { plainEnvironment, ROOT } from '../support/cli.js'
import { startPostgres, withoutPostgres } from '../support/postgres.js'
import { emptyProject, MANIFEST, shell } from '../support/project.js'

/** Starts an example, and sends the requests that it prints. Each must get the status that it promises. */
async function tryOut(t, command, count, environment, cwd = ROOT) {
  const child = spawn(command, {
    cwd,
    shell: true,
    detached: true,
    env: plainEnvironment({ PORT: '0', ...environment }),
  })
  t.teardown(() => process.kill(-child.pid))
  const suggestion =
    /\((\d+)\):\n +curl -i -H 'Authorization: (.*)' (?:-X (\w+) )?(http:\/\/127\.0\.0\.1:\S+)\n/g
  let output = ''
  for await (const [chunk] of on(child.stdout, 'data', { close: ['end'] })) {
    output += chunk
    if (output.match(suggestion)?.length === count) break
  }
  t.notMatch(output, /"level"/, 'it starts without warnings')
  const suggested = [...output.matchAll(suggestion)]
  t.equal(suggested.length, count)
  for (const [, status, authorization, method, url] of suggested) {
    t.equal((await fetch(url, { method, headers: { authorization } })).status, Number(status))
  }
  t.equal((await fetch(suggested[1][4])).status, 401)
}

t.test("the README's commands", (t) => {
  const commands = readFileSync(`${ROOT}README.md`, 'utf8').match(/^npm install && npm \w+/gm)
  // The second is running now.
  t.same(commands, ['npm install && npm start', 'npm install && npm test'])
  return tryOut(t, commands[0].split(' && ')[1], 2)
})

t.test('npm start and the Express example, from the packed package', async (t) => {
  const manifest = { type: 'module', scripts: { start: MANIFEST.scripts.start } }
  const root = emptyProject({ 'package.json': JSON.stringify(manifest) })
  for (const name of ['examples', 'policies'])
    cpSync(ROOT + name, `${root}/${name}`, { recursive: true })
  const needed = ['fastify', '@fastify/jwt', 'express', 'passport', 'passport-http-bearer']
  const versions = needed.map((name) => `'${name}@${MANIFEST.devDependencies[name]}'`)
  await shell(root, `npm install ./*.tgz ${versions.join(' ')}`)
  await tryOut(t, 'npm start', 2, {}, root)
  await tryOut(t, 'node examples/express.js', 2, {}, root)
})

t.test('sharing', { skip: withoutPostgres }, async (t) => {
  const server = await startPostgres()
  t.teardown(() => server.close())
  await tryOut(t, 'node examples/sharing.js', 4, { DATABASE_URL: await server.database() })
})
