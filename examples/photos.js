// What the examples share: their data, and the requests that they suggest.

export const users = new Map([
  ['1', { name: 'User 1', photos: ['harbour.jpg', 'summit.jpg'] }],
  ['2', { name: 'User 2', photos: ['garden.jpg'] }],
  ['3', { name: 'User 3', photos: [] }],
])

export const address = { host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) }

export const policies = new URL('../policies', import.meta.url)

export function findUser(id) {
  if (users.has(id)) return users.get(id)
  throw Object.assign(new Error('There is no such user'), { statusCode: 404 })
}

export const curl = (token, request) => `curl -i -H 'Authorization: Bearer ${token}' ${request}`

export function suggestRequests(origin, tokenFor) {
  const url = `${origin}/users/1/photos`
  console.log(`Listening on ${origin}

User 2 may see the photos of user 1 (200):
  ${curl(tokenFor('2'), url)}

User 3 may not (403):
  ${curl(tokenFor('3'), url)}

A load test:
  npx autocannon -d 5 -H 'Authorization=Bearer ${tokenFor('2')}' ${url}
`)
}
