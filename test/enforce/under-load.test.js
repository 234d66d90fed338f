import { renameSync, writeFileSync } from 'node:fs'
import autocannon from 'autocannon'
import t from 'tap'
import { onEach } from '../support/servers.js'
import { permitWhen, tree, trees } from '../support/xacml.js'

const version = (round) =>
  trees(
    tree('/both', `<Permit id="v${round}"/>`),
    tree('/neither/**', '<Permit/>'),
    tree('/neither', '<Deny/>'),
    tree('/owned/{state}', permitWhen("resource.owner == 'ann'")),
  )

const EXPECTED = { '/both': 200, '/neither': 403, '/owned/up': 200, '/owned/down': 503 }

onEach(t)('good and bad reloads and failing providers cause no wrong answer', async (t, start) => {
  const owner = async (_request, { uri }) =>
    uri.endsWith('up') ? 'ann' : Promise.reject(new Error('down'))
  const { port, policies, engine } = await start({
    files: version(0),
    attributes: { resource: { owner } },
    audit: { level: 'silent' },
  })
  const reloads = { good: 0, bad: 0 }
  let loaded = true
  const reloading = (async () => {
    for (let round = 1; loaded; round++) {
      writeFileSync(
        `${policies}/.next`,
        round % 3 === 0 ? version(round).slice(0, 150) : version(round),
      )
      renameSync(`${policies}/.next`, `${policies}/policy.xml`)
      await engine.reload().then(
        () => reloads.good++,
        () => reloads.bad++,
      )
    }
  })()
  const answers = []
  const requests = Object.entries(EXPECTED).map(([path, expected]) => ({
    path,
    onResponse: (status) => answers.push(status === expected),
  }))
  const result = await autocannon({
    url: `http://127.0.0.1:${port}`,
    connections: 4,
    amount: 3000,
    requests,
  })
  loaded = false
  await reloading
  t.same([answers.length, answers.filter(Boolean).length, result.errors], [3000, 3000, 0])
  t.ok(reloads.good > 5 && reloads.bad > 2, JSON.stringify(reloads))
})
