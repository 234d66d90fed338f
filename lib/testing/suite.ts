import { type Document, isAlias, isMap, isScalar, isSeq, type Node, parseDocument } from 'yaml'
import type { AccessRequest } from '../attributes/call.js'
import { type Diagnostic, diagnostic, type Location, messageOf, quote } from '../base/diagnostic.js'
import { suggestOrList } from '../base/suggest.js'
import { decode, EncodingProblem } from '../xml/decode.js'
import { SourceText } from '../xml/document.js'

export const EXPECTATIONS = ['Permit', 'Deny', 'NotApplicable', 'Indeterminate', 'refused'] as const

export interface PolicyTest extends Location {
  readonly name: string
  readonly request: AccessRequest
  /** `refused` is any decision but Permit. */
  readonly expect: (typeof EXPECTATIONS)[number]
  readonly rule: string | undefined
  readonly obligations: readonly string[] | undefined
}

export interface Suite {
  readonly tests: readonly PolicyTest[]
  readonly errors: readonly Diagnostic[]
}

const FORMAT_VERSION = '1'
const OBJECTS = ['resource', 'action', 'environment', 'categories'] as const
const TEST_KEYS = ['name', 'request', 'subject', ...OBJECTS, 'expect', 'rule', 'obligations']

/** Reads a `*.test.yaml` file. */
export function readSuite(file: string, bytes: Uint8Array): Suite {
  let source: SourceText
  try {
    source = new SourceText(file, decode(bytes, () => {}).replace(/\r(?!\n)/g, '\n'))
  } catch (error) {
    if (!(error instanceof EncodingProblem)) throw error
    const at = new SourceText(file, error.before).locate(error.before.length)
    return {
      tests: [],
      errors: [diagnostic(at, error.code, error.message, 'Save the file as UTF-8.')],
    }
  }
  // As numbers, long ids would lose their last digits.
  const document = parseDocument(source.text, {
    prettyErrors: false,
    intAsBigInt: true,
    merge: true,
  })
  const errors = [...document.errors, ...document.warnings].map(({ pos, message }) =>
    diagnostic(source.locate(pos[0]), 'malformed-yaml', `${message}.`),
  )
  return errors.length > 0 ? { tests: [], errors } : new SuiteReader(source, document).read()
}

type Given = Node | null | undefined

class SuiteReader {
  readonly #errors: Diagnostic[] = []
  readonly #subjects = new Map<string, object | undefined>()

  constructor(
    readonly source: SourceText,
    readonly document: Document,
  ) {}

  read(): Suite {
    const { contents } = this.document
    const top =
      contents === null
        ? new Map<string, Given>()
        : this.#entries(contents, 'The file', ['version', 'subjects', 'tests'])
    if (top.has('version') && this.#text(top.get('version'), 'version') !== FORMAT_VERSION) {
      this.#error(
        top.get('version'),
        'invalid-value',
        `This release reads tests of version ${FORMAT_VERSION}.`,
      )
    }
    for (const [name, node] of top.has('subjects')
      ? this.#entries(top.get('subjects'), 'subjects')
      : []) {
      this.#subjects.set(name, this.#object(node, `The subject ${quote(name)}`))
    }
    const nodes = this.#list(top.get('tests'), 'tests')
    if (nodes.length === 0)
      this.#error(top.get('tests') ?? contents, 'empty-suite', 'The file has no tests.')
    const tests = nodes.flatMap((node) => this.#test(node) ?? [])
    return { tests, errors: this.#errors }
  }

  #locate(node: Given): Location {
    return this.source.locate(node?.range?.[0] ?? 0)
  }

  #error(node: Given, code: string, message: string, hint?: string): undefined {
    this.#errors.push(diagnostic(this.#locate(node), code, message, hint))
  }

  #resolve(node: Given): Given {
    return isAlias(node) ? node.resolve(this.document) : node
  }

  #entries(given: Given, what: string, known?: readonly string[]): Map<string, Given> {
    const node = this.#resolve(given)
    const entries = new Map<string, Given>()
    if (!isMap<Node, Node>(node)) this.#error(given, 'invalid-value', `${what} must be a mapping.`)
    for (const { key, value } of isMap<Node, Node>(node) ? node.items : []) {
      const name = this.#text(key, 'A key') ?? ''
      if (known === undefined || known.includes(name)) entries.set(name, value ?? key)
      else
        this.#error(
          key,
          'unknown-key',
          `${what} has no key ${quote(name)}.`,
          suggestOrList(name, known),
        )
    }
    return entries
  }

  #list(given: Given, what: string): Node[] {
    const node = this.#resolve(given)
    if (isSeq<Node>(node)) return node.items
    if (given !== undefined && !isNothing(node))
      this.#error(given, 'invalid-value', `${what} must be a list.`)
    return []
  }

  #text(given: Given, what: string): string | undefined {
    const node = this.#resolve(given)
    if (isScalar(node) && !isNothing(node)) return node.source ?? String(node.value)
    return given === undefined
      ? undefined
      : this.#error(given, 'invalid-value', `${what} must be text.`)
  }

  #object(given: Given, what: string): object | undefined {
    const node = this.#resolve(given)
    if (given === undefined || isNothing(node)) return undefined
    if (!isMap(node))
      return this.#error(given, 'invalid-value', `${what} must be a mapping of attributes.`)
    try {
      return node.toJS(this.document)
    } catch (error) {
      return this.#error(given, 'malformed-yaml', `${messageOf(error)}.`)
    }
  }

  #subject(node: Given): object | undefined {
    if (isNothing(node))
      return this.#error(
        node,
        'invalid-value',
        'The subject is empty.',
        'Write anonymous for none.',
      )
    if (!isScalar(node)) return this.#object(node, 'subject')
    const name = this.#text(node, 'subject') as string
    if (this.#subjects.has(name) || name === 'anonymous') return this.#subjects.get(name)
    const hint = suggestOrList(name, [...this.#subjects.keys(), 'anonymous'])
    return this.#error(node, 'unknown-subject', `There is no subject ${quote(name)}.`, hint)
  }

  #test(node: Node): PolicyTest | undefined {
    const entries = this.#entries(node, 'A test', TEST_KEYS)
    const text = (key: string): string | undefined => this.#text(entries.get(key), key)
    const [line, expected, who] = [text('request'), text('expect'), entries.get('subject')]
    const subject = this.#subject(who)
    const objects = OBJECTS.map((key) => [key, this.#object(entries.get(key), key)] as const)
    if (line === undefined || expected === undefined) {
      return this.#error(node, 'missing-key', 'A test needs the keys request and expect.')
    }
    const [, method, uri] = /^\s*(\S+)\s+(\S.*?)\s*$/.exec(line) ?? []
    if (method === undefined || (/^[A-Z]+$/.test(method) && !/^\/|:/.test(uri))) {
      return this.#error(
        entries.get('request'),
        'invalid-value',
        `${quote(line)} is no request.`,
        'Write it as GET /users/1.',
      )
    }
    const expect = EXPECTATIONS.find((each) => each.toLowerCase() === expected.trim().toLowerCase())
    if (expect === undefined) {
      const hint = suggestOrList(expected, EXPECTATIONS)
      return this.#error(
        entries.get('expect'),
        'invalid-value',
        `expect cannot be ${quote(expected)}.`,
        hint,
      )
    }
    const caller = isScalar(who) ? who.source : subject ? 'a subject' : 'anonymous'
    return {
      ...this.#locate(node),
      name: text('name') ?? `${method} ${uri} by ${caller}`,
      request: { method, uri, subject, ...Object.fromEntries(objects) },
      expect,
      rule: text('rule'),
      obligations: entries.has('obligations')
        ? this.#list(entries.get('obligations'), 'obligations').map(
            (each) => this.#text(each, 'An obligation') ?? '',
          )
        : undefined,
    }
  }
}

function isNothing(node: Given): boolean {
  return node === null || (isScalar(node) && node.value === null)
}
