import { isUtf8 } from 'node:buffer'
import { XACML } from '../../model/identifiers.js'
import { trimSpace } from './basic.js'
import { textual } from './textual.js'

export interface DistinguishedName {
  readonly text: string
  /** Each relative name in a form that is the same for all its spellings. */
  readonly parts: readonly string[]
}

/** The keywords of RFC 2253, by object identifier. */
const KEYWORDS = new Map([
  ['2.5.4.3', 'cn'],
  ['2.5.4.6', 'c'],
  ['2.5.4.7', 'l'],
  ['2.5.4.8', 'st'],
  ['2.5.4.9', 'street'],
  ['2.5.4.10', 'o'],
  ['2.5.4.11', 'ou'],
  ['0.9.2342.19200300.100.1.1', 'uid'],
  ['0.9.2342.19200300.100.1.25', 'dc'],
])

const PAIR =
  /\s*(?:oid\.)?([a-z][a-z\d-]*|\d+(?:\.\d+)*)\s*=(?:\s*"((?:[^"\\]|\\.)*)"\s*|((?:[^"\\,;+]|\\.)*))([,;+]|$)/isy

/** Resolves escapes, then ignores letter case and extra spaces as RFC 3280 does. */
function normalizeValue(written: string): string | undefined {
  let valid = true
  const plain = written.replace(/((?:\\[\da-f]{2})+)|\\(.)/gis, (_all, hex, character) => {
    if (hex === undefined) return character
    const bytes = Buffer.from(hex.replaceAll('\\', ''), 'hex')
    valid &&= isUtf8(bytes)
    return bytes.toString()
  })
  return valid ? plain.replace(/\s+/g, ' ').trim().toLowerCase() : undefined
}

function parse(written: string): DistinguishedName | undefined {
  const text = trimSpace(written)
  const parts: string[] = []
  let pairs: string[] = []
  PAIR.lastIndex = 0
  for (let more = text !== ''; more; ) {
    const found = PAIR.exec(text)
    const value = found === null ? undefined : normalizeValue(found[2] ?? found[3])
    if (found === null || value === undefined) return undefined
    const type = found[1].toLowerCase()
    pairs.push(JSON.stringify([KEYWORDS.get(type) ?? type, value]))
    if (found[4] !== '+') {
      parts.push(pairs.sort().join('+'))
      pairs = []
    }
    more = found[4] !== ''
  }
  return { text, parts }
}

export const x500Name = textual<DistinguishedName>({
  id: `${XACML}1.0:data-type:x500Name`,
  name: 'x500Name',
  parse,
  format: (value) => value.text,
  key: (value) => value.parts.join(','),
})
