import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { loadPolicies, PolicyLoadError } from 'xacml-gate'
import { bothEvaluators } from '../support/evaluators.js'
import { essence } from '../support/responses.js'
import { needs, shared } from '../support/shared.js'

for (const [suite, count] of [
  ['conformance/xacml-3.0', 455],
  ['conformance/xacml-2.0', 178],
]) {
  t.test(suite, needs(suite), async (t) => {
    const names = readdirSync(shared(suite))
    t.equal(names.length, count)
    for (const name of names) {
      const path = (file) => join(shared(suite), name, file)
      const engine = await loadPolicies(path('policies')).catch((error) => error)
      if (engine instanceof Error) {
        const allowed = engine instanceof PolicyLoadError && existsSync(path('may-refuse'))
        t.ok(allowed, `${name} is faulty on purpose, and refused`, { cause: engine.message })
        continue
      }
      const expected = essence(readFileSync(path('response.xml')))
      for (const [kind, evaluator] of bothEvaluators(engine)) {
        const response = evaluator.evaluateXml(readFileSync(path('request.xml')))
        t.strictSame(essence(response), expected, `${name}, ${kind}`)
      }
    }
  })
}
