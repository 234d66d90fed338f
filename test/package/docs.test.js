import { spawn } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import t from 'tap'
import { ROOT } from '../support/cli.js'
import { eventually } from '../support/files.js'
import { freePort } from '../support/ports.js'
import { emptyProject, environment, shell } from '../support/project.js'

/*
 * Follows a page as a reader would. A block with `file=` is saved. In a `console` block each `$`
 * line is run, and must print the lines under it, in order; one that ends in `&` is a server.
 */
async function follow(t, page) {
  const root = emptyProject()
  const port = await freePort()
  const text = readFileSync(ROOT + page, 'utf8').replaceAll('3000', port)
  let server
  const stop = () => server && process.kill(-server.pid)
  t.teardown(stop)
  const listens = () => fetch(`http://127.0.0.1:${port}/`).then(Boolean, () => false)
  for (const [, language, file, body] of text.matchAll(/^```(\w+)(?: file=(\S+))?\n(.*?)^```/gms)) {
    if (file !== undefined) {
      mkdirSync(dirname(`${root}/${file}`), { recursive: true })
      writeFileSync(`${root}/${file}`, body)
    }
    for (const step of language === 'console' ? body.split(/^\$ /m).slice(1) : []) {
      const [command, ...expected] = step.trim().split('\n')
      if (command === 'kill %%') {
        stop()
        server = undefined
        t.ok(await eventually(async () => !(await listens())), command)
      } else if (command.endsWith('&')) {
        server = spawn(command.slice(0, -1), {
          cwd: root,
          env: environment,
          shell: true,
          detached: true,
          stdio: 'ignore',
        })
        t.ok(await eventually(listens), command)
      } else {
        let output
        const prints = async () => {
          const { stdout, stderr, code } = await shell(root, command).catch((failed) => failed)
          output = stdout + stderr
          let at = 0
          const found = expected.map((line) => {
            at = at === -1 ? at : output.indexOf(line.trim(), at)
            return at
          })
          return expected.length === 0 ? code === undefined : !found.includes(-1)
        }
        // A server takes a moment to notice a changed policy.
        t.ok(await eventually(prints, command.startsWith('curl') ? 15_000 : 0), command, { output })
      }
    }
  }
}

for (const page of ['README.md', 'docs/tutorial.md', 'docs/operations.md'])
  t.test(page, (t) => follow(t, page))

t.test('every link between the pages leads somewhere', (t) => {
  const pages = [
    'README.md',
    ...readdirSync(`${ROOT}docs`)
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ]
  for (const page of pages) {
    for (const [, path, anchor] of readFileSync(ROOT + page, 'utf8').matchAll(
      /\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g,
    )) {
      const headings =
        readFileSync(path === '' ? ROOT + page : `${ROOT}${dirname(page)}/${path}`, 'utf8').match(
          /^#+ .*/gm,
        ) ?? []
      const anchors = headings.map((line) =>
        line
          .replace(/^#+ |[^\w -]/g, '')
          .replaceAll(' ', '-')
          .toLowerCase(),
      )
      t.ok(anchor === undefined || anchors.includes(anchor), `${page}: ${path}#${anchor ?? ''}`)
    }
  }
  t.end()
})
