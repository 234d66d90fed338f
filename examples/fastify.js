import { photoApi } from './app.js'
import { address, policies, suggestRequests } from './photos.js'

const { app, tokenFor } = await photoApi(policies)
suggestRequests(await app.listen(address), tokenFor)
