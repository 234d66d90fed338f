import { loadPolicies } from 'xacml-gate'
import { postgresStore } from 'xacml-gate/postgres'

export function storeAt(t, connectionString, options) {
  const store = postgresStore({ connectionString, ...options })
  t.teardown(() => store.close())
  return store
}

export async function watching(t, policies, options) {
  const engine = await loadPolicies(policies, { watch: true, ...options })
  t.teardown(() => engine.close())
  return engine
}

export const get = (uri, subject) => ({ uri, method: 'GET', subject })

export const allows = (engine, uri, id) => engine.decide(get(uri, { id })).decision === 'Permit'
