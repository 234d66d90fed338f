import { isIPv4, isIPv6 } from 'node:net'
import { XACML } from '../../model/identifiers.js'
import type { DataType } from '../../model/value.js'
import { trimSpace } from './basic.js'
import { textual } from './textual.js'

export interface Mailbox {
  readonly text: string
  readonly local: string
  /** In lower case. */
  readonly domain: string
}

export const rfc822Name = textual<Mailbox>({
  id: `${XACML}1.0:data-type:rfc822Name`,
  name: 'rfc822Name',
  parse(written) {
    const text = trimSpace(written)
    const found = /^("(?:[^"\\]|\\.)*"|[^\s@"]+)@([^\s@]+)$/.exec(text)
    return found === null ? undefined : { text, local: found[1], domain: found[2].toLowerCase() }
  },
  format: (value) => value.text,
  key: (value) => `${value.local}@${value.domain}`,
})

function isPortRange(text: string | undefined): boolean {
  if (text === undefined) return true
  const valid = /^(?:\d{1,5}|-\d{1,5}|\d{1,5}-\d{0,5})$/.test(text)
  return valid && text.split('-').every((port) => Number(port) <= 65_535)
}

function parseIpAddress(written: string): string | undefined {
  const text = trimSpace(written)
  const six = text.startsWith('[')
  const syntax = six
    ? /^\[([^\]]+)\](?:\/\[([^\]]+)\])?(?::(.+)?)?$/
    : /^([\d.]+)(?:\/([\d.]+))?(?::(.+)?)?$/
  const [, address = '', mask = address, ports] = syntax.exec(text) ?? []
  return [address, mask].every(six ? isIPv6 : isIPv4) && isPortRange(ports) ? text : undefined
}

export const ipAddress: DataType<string> = {
  id: `${XACML}2.0:data-type:ipAddress`,
  name: 'ipAddress',
  parse: parseIpAddress,
  format: (value) => value,
  // Node writes an IPv6 address without the brackets that XACML asks for.
  fromJs: (value) =>
    typeof value === 'string' ? parseIpAddress(isIPv6(value) ? `[${value}]` : value) : undefined,
  toJs: (value) => value,
}

export const dnsName = textual<string>({
  id: `${XACML}2.0:data-type:dnsName`,
  name: 'dnsName',
  parse(written) {
    const text = trimSpace(written)
    const [, host = '', ports] = /^(?:\*\.)?([^:]+?)\.?(?::(.*))?$/.exec(text) ?? []
    const labels = host.split('.')
    const valid =
      labels.every((label) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/i.test(label)) &&
      /^[a-z]/i.test(labels[labels.length - 1])
    return valid && isPortRange(ports) ? text : undefined
  },
  format: (value) => value,
})
