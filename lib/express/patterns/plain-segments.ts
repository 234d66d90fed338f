import type { Layer } from '../internals.js'

/** The segments of a path, with undefined for each parameter. */
export type Segments = ReadonlyArray<string | undefined>

const PLAIN_PATH = /^(?:\/(?::\w+|[\w-]+))+$/

/** How Express 4 writes the start, the end and a parameter of a mount. The last differs by version. */
const MOUNT = /^\^(.*)\\\/\?\(\?=\\\/\|\$\)$/
const PARAMETERS = [String.raw`(?:\/([^/]+?))`, String.raw`\/(?:([^\/]+?))`]

function pathOfMount({ source }: RegExp): string | undefined {
  const body = MOUNT.exec(source)?.[1] ?? ''
  const marked = PARAMETERS.reduce((text, each) => text.replaceAll(each, '\\/\0'), body)
  if (!/^(?:\\\/(?:\0|[\w-]+))+$/.test(marked)) return undefined
  return marked.replaceAll('\\', '').replaceAll('\0', ':name')
}

/** A layer's segments in lower case, if each is a word or a parameter that takes any text. */
export function plainSegmentsOf({ route, rawPath, regexp }: Layer): Segments | undefined {
  const path = route === undefined ? (regexp ? pathOfMount(regexp) : rawPath) : route.path
  if (typeof path !== 'string' || !PLAIN_PATH.test(path)) return undefined
  const segments = path.toLowerCase().split('/').slice(1)
  return segments.map((segment) => (segment.startsWith(':') ? undefined : segment))
}
