import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { loadPolicies } from 'xacml-gate'

const base = mkdtempSync(join(tmpdir(), 'xacml-gate-'))
process.on('exit', () => rmSync(base, { recursive: true, force: true }))

/** A new folder with these files. One text alone becomes policy.xml. */
export function folder(files = {}) {
  const root = mkdtempSync(join(base, 'policies-'))
  const named =
    typeof files === 'string' || files instanceof Uint8Array ? { 'policy.xml': files } : files
  for (const [name, content] of Object.entries(named)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
  }
  return root
}

export const load = (files, options) => loadPolicies(folder(files), options)

/** The diagnostics of files that must not load. */
export async function faults(files, options) {
  const result = await load(files, options).catch((error) => error)
  if (result.diagnostics === undefined) throw new Error('Expected a load error', { cause: result })
  return result.diagnostics
}

export const warningCodes = (engine) => engine.status.warnings.map(({ code }) => code)

/** Waits for something that another process or a timer brings about. */
export async function eventually(holds, limit = 15_000) {
  const end = Date.now() + limit
  while (!(await holds())) {
    if (Date.now() > end) return false
    await new Promise((resolve) => setTimeout(resolve, 10))
  }
  return true
}
