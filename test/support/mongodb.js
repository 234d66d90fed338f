import { mkdtempSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { MongoClient } from 'mongodb'
import { freePort } from './ports.js'
import { findProgram, skipWithout } from './programs.js'
import { runServer } from './server-process.js'

const SERVER = findProgram('mongod')
const MISSING = 'MongoDB is not installed. Run .ci/install-conda-packages'

export const withoutMongodb = skipWithout(SERVER, MISSING)

/** Starts MongoDB on loopback. `collectionOf(documents)` gives a new collection that holds them. */
export async function startMongodb() {
  if (SERVER === undefined) throw new Error(MISSING)
  const home = mkdtempSync(join(tmpdir(), 'xacml-gate-mongodb-'))
  const [port, log] = [await freePort(), join(home, 'log')]
  const settings = [
    `--dbpath=${home}`,
    `--logpath=${log}`,
    '--bind_ip=127.0.0.1',
    `--port=${port}`,
    '--nounixsocket',
  ]
  const { client, close } = await runServer(SERVER, settings, {
    home,
    log,
    connect: () =>
      MongoClient.connect(`mongodb://127.0.0.1:${port}`, { serverSelectionTimeoutMS: 2000 }),
  })
  let made = 0
  return {
    async collectionOf(documents, options) {
      const collection = await client.db('test').createCollection(`docs${++made}`, options)
      // The driver gives an `_id` to the objects that it is handed.
      await collection.insertMany(documents.map((document) => ({ ...document })))
      return collection
    },
    close: () => client.close().then(close),
  }
}
