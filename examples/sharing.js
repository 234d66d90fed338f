// The photo API, in which owners decide at run time who may see their photos.
// DATABASE_URL=postgres://… node examples/sharing.js
import { postgresStore } from 'xacml-gate/postgres'
import { photoApi } from './app.js'
import { address, curl, policies } from './photos.js'

const store = postgresStore({ connectionString: process.env.DATABASE_URL })
await store.put(
  'sharing.xml',
  `<Resource path="/users/{id}/photos/viewers/**">
    <Method name="GET PUT DELETE"><Permit id="sharing" when="subject.id == params.id"/></Method>
  </Resource>`,
)

const { app, tokenFor } = await photoApi([policies, store])
app.addHook('onClose', () => store.close())

const photosOf = (id) => `/users/${encodeURIComponent(id)}/photos`

app.get('/users/:id/photos/viewers', async ({ params, query }) => {
  const { grants, next } = await store.listGrants({ uri: photosOf(params.id), after: query.after })
  return { viewers: grants.map(({ subject }) => subject), next }
})

app.route({
  method: ['PUT', 'DELETE'],
  url: '/users/:id/photos/viewers/:friend',
  async handler({ method, params, user }, reply) {
    const right = { uri: photosOf(params.id), method: 'GET', subject: params.friend }
    const revision = await store[method === 'PUT' ? 'grant' : 'revoke'](right, { actor: user.sub })
    // By the time of the answer, the change holds on this server.
    await app.gate.engine.waitForRevision(revision)
    return reply.code(204).send()
  },
})

const origin = await app.listen(address)
const [owner, friend] = [tokenFor('1'), tokenFor('3')]
console.log(`Listening on ${origin}

User 1 shares their photos with user 3 (204):
  ${curl(owner, `-X PUT ${origin}/users/1/photos/viewers/3`)}

User 3 may see them (200):
  ${curl(friend, `${origin}/users/1/photos`)}

User 1 takes it back (204):
  ${curl(owner, `-X DELETE ${origin}/users/1/photos/viewers/3`)}

User 3 may not any more (403):
  ${curl(friend, `${origin}/users/1/photos`)}
`)
