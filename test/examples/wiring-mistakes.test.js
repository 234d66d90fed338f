import t from 'tap'
import { cli } from '../support/cli.js'
import { folder } from '../support/files.js'
import { needPostgres } from '../support/postgres.js'
import { compileErrors } from './compiler.js'
import { exampleStarter, FILES, TOUR, USERS } from './documents.js'
import * as mistakes from './mistakes.js'

needPostgres(t)
const start = await exampleStarter(t)
const SOURCES = Object.keys(FILES).filter((name) => name.endsWith('.ts'))

/** The messages of an error or a log record. Stacks and paths have names in them by chance. */
function messagesOf({ message, msg, hint, status, gate, err, cause, diagnostics = [] }) {
  const inner = [gate, err, cause, ...diagnostics].filter(Boolean).map(messagesOf)
  return [message, msg, hint, status, ...inner].filter(Boolean).join('\n')
}

/** The answers to the example's requests. */
async function* tour(api, claims = (user) => USERS[user]) {
  try {
    for (const [about, expected, user, request, body] of TOUR) {
      const { status, log } = await api.send(claims(user), request, body)
      yield { about, expected, status, logged: log.map(messagesOf).join('\n') }
    }
  } finally {
    await api.close()
  }
}

// The tour has refusals of its own, and their log lines are no report of a mistake.
const usual = new Set()
for await (const { logged } of tour(await start())) usual.add(logged)

/** Whoever changes a declaration generates the types again, or a test of theirs fails. */
async function withTypes(files) {
  const isPolicy = (name) => name.endsWith('.xml')
  if (!Object.keys(files).some(isPolicy)) return files
  const { out } = await cli(folder({ ...FILES, ...files }), ['types', 'policies'])
  const sources = Object.entries(files).filter(([name]) => !isPolicy(name))
  return { ...Object.fromEntries(sources), 'src/policies.d.ts': out }
}

/** How a mistake comes to light. The compiler is slow, so it is asked last. */
async function reportOf({ files = {}, claims, names }) {
  const isNamed = (text) => names.some((name) => text.includes(name))
  const seen = []
  const api = await start(files).catch((error) => void seen.push(messagesOf(error)))
  if (seen.some(isNamed)) return { by: 'a start-up error' }
  for await (const { about, expected, status, logged } of api ? tour(api, claims) : []) {
    if (status >= 400 && isNamed(logged) && !usual.has(logged)) return { by: 'a refusal' }
    if (status !== expected) seen.push(`${about}: ${status} ${logged}`)
    // A report that comes after a wrong Permit is too late.
    if (status < 400 && expected >= 400) break
  }
  for (const { message } of compileErrors(await withTypes(files), SOURCES)) {
    if (isNamed(message)) return { by: 'a compile error' }
    seen.push(message)
  }
  return { seen }
}

t.test('without a mistake nothing is reported', async (t) => {
  const names = ['']
  t.strictSame(await reportOf({ files: FILES, names }), { seen: [] })
})

for (const [place, find] of Object.entries(mistakes)) {
  t.test(place, async (t) => {
    const found = [...find()]
    t.ok(found.length >= 10, `${found.length} mistakes`)
    for (const mistake of found) {
      const { by, seen } = await reportOf(mistake)
      t.ok(by, `${mistake.title}: ${by ?? 'silent'}`, { seen })
    }
  })
}
