import { deflateRawSync, inflateRawSync } from 'node:zlib'
import { isDue, type Steps } from '../base/steps.js'

export type Content = Uint8Array | string

/** Less than this is not worth setting zlib up for. */
const LEAST = 4096
/** About a millisecond's work. */
const CHUNK = 2 ** 17

/** Keeps a file that may have to be read again, in a tenth or so of its size. */
export function* keep(content: Content): Steps<() => Steps<Content>> {
  if (content.length < LEAST) return restorer([], false, content)
  const isText = typeof content === 'string'
  // UTF-8 would replace a lone surrogate.
  const bytes = isText ? Buffer.from(content, 'utf16le') : content
  const chunks: Uint8Array[] = []
  for (let start = 0; start < bytes.length; start += CHUNK) {
    // The result is a view of a larger buffer.
    chunks.push(new Uint8Array(deflateRawSync(bytes.subarray(start, start + CHUNK), { level: 1 })))
    if (isDue(CHUNK)) yield
  }
  return restorer(chunks, isText)
}

/** A closure of its own, which keeps nothing else alive. */
function restorer(chunks: readonly Uint8Array[], isText: boolean, asItIs?: Content) {
  return function* restore(): Steps<Content> {
    if (asItIs !== undefined) return asItIs
    const parts: Uint8Array[] = []
    for (const chunk of chunks) {
      parts.push(inflateRawSync(chunk))
      if (isDue(CHUNK)) yield
    }
    const bytes = Buffer.concat(parts)
    return isText ? bytes.toString('utf16le') : bytes
  }
}
