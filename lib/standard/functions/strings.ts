import { LIMITS } from '../../base/limits.js'
import type { XacmlFunction } from '../../model/expression.js'
import {
  type DataType,
  type Fault,
  processingError,
  syntaxError,
  type Value,
} from '../../model/value.js'
import { anyURI, boolean, integer, string, trimSpace } from '../types/basic.js'
import { type Mailbox, rfc822Name } from '../types/network.js'
import { type DistinguishedName, x500Name } from '../types/x500.js'
import { define, takes } from './define.js'

type Pair = [string, string]

function concatenate(parts: string[]): string | Fault {
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  return length <= LIMITS.stringLength
    ? parts.join('')
    : processingError(`A string has more than ${LIMITS.stringLength} characters.`)
}

function substring([text, from, to]: [string, bigint, bigint]): string | Fault {
  const characters = [...text]
  const end = to === -1n ? characters.length : Number(to)
  return from < 0n || from > end || end > characters.length
    ? processingError(`The positions ${from} and ${to} are out of the string's bounds.`)
    : characters.slice(Number(from), end).join('')
}

function textFunctions(type: DataType<string>): XacmlFunction[] {
  const test = (suffix: string, holds: (args: Pair) => boolean): XacmlFunction =>
    define('3.0', `${type.name}-${suffix}`, takes(string, type).gives(boolean), holds)
  return [
    test('starts-with', ([part, text]) => text.startsWith(part)),
    test('ends-with', ([part, text]) => text.endsWith(part)),
    test('contains', ([part, text]) => text.includes(part)),
    define('3.0', `${type.name}-substring`, takes(type, integer, integer).gives(string), substring),
  ]
}

function matchesMailbox([pattern, { local, domain }]: [string, Mailbox]): boolean {
  const at = pattern.lastIndexOf('@')
  const wanted = pattern.slice(at + 1).toLowerCase()
  if (at !== -1) return pattern.slice(0, at) === local && wanted === domain
  // The standard's example has ".east.sun.com" match "Anderson@east.sun.com" too.
  return wanted.startsWith('.') ? `.${domain}`.endsWith(wanted) : wanted === domain
}

function endsWithName([ending, name]: DistinguishedName[]): boolean {
  const start = name.parts.length - ending.parts.length
  return ending.parts.every((part, index) => part === name.parts[start + index])
}

const mapping = takes(string).gives(string)

export const stringFunctions: readonly XacmlFunction[] = [
  ...textFunctions(string),
  ...textFunctions(anyURI),
  define<Pair>(
    '3.0',
    'string-equal-ignore-case',
    takes(string, string).gives(boolean),
    ([left, right]) => left.toLowerCase() === right.toLowerCase(),
  ),
  define<[string]>('1.0', 'string-normalize-space', mapping, ([text]) => trimSpace(text)),
  define<[string]>('1.0', 'string-normalize-to-lower-case', mapping, ([text]) =>
    text.toLowerCase(),
  ),
  define(
    '2.0',
    'string-concatenate',
    { parameters: [string, string], rest: string, returns: string },
    concatenate,
  ),
  define(
    '2.0',
    'uri-string-concatenate',
    { parameters: [anyURI, string], rest: string, returns: anyURI },
    concatenate,
  ),
  define('1.0', 'rfc822Name-match', takes(string, rfc822Name).gives(boolean), matchesMailbox),
  define('1.0', 'x500Name-match', takes(x500Name, x500Name).gives(boolean), endsWithName),
]

export function conversionFunctions(type: DataType): XacmlFunction[] {
  const { name, parse, canonical = type.format } = type
  const invalid = syntaxError(`A string is not a valid ${name}.`)
  return [
    define<[string]>(
      '3.0',
      `${name}-from-string`,
      takes(string).gives(type),
      ([text]) => parse(text) ?? invalid,
    ),
    define<[Value]>('3.0', `string-from-${name}`, takes(type).gives(string), ([value]) =>
      canonical(value),
    ),
  ]
}
