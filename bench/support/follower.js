// Another server: it reports when each of the benchmark's grants comes into force here.
import { loadPolicies } from 'xacml-gate'
import { postgresStore } from 'xacml-gate/postgres'

const engine = await loadPolicies(postgresStore({ connectionString: process.argv[2] }), {
  watch: true,
})
process.on('disconnect', () => process.exit())

// waitForRevision would ask the database at once. This waits to be notified.
const { onChange } = engine.replica
let next = 0
engine.replica.onChange = () => {
  onChange()
  for (
    ;
    engine.decide({ method: 'GET', uri: `/new/${next}`, subject: { id: 'ann' } }).decision ===
    'Permit';
    next++
  ) {
    process.send(String(process.hrtime.bigint()))
  }
}
process.send('ready')
