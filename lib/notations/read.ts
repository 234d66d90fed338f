import { type Diagnostic, diagnostic, Problem, quote } from '../base/diagnostic.js'
import { fileTooLarge, LIMITS } from '../base/limits.js'
import { finish, isDue, type Steps } from '../base/steps.js'
import { suggestOrList } from '../base/suggest.js'
import { XACML_2_POLICY_NAMESPACE, XACML_3_NAMESPACE } from '../model/identifiers.js'
import type { Reference, UnlinkedPolicy } from '../model/policy.js'
import type { Vocabulary } from '../standard/vocabulary.js'
import { decode, EncodingProblem } from '../xml/decode.js'
import { attributeOf, type Element, SourceText } from '../xml/document.js'
import { isBlank, parseXmlInSteps, XmlProblem } from '../xml/parse.js'
import { type Content, keep } from './kept-content.js'
import { readPaperPolicy } from './paper.js'
import { Reader } from './reader.js'
import { NOTHING_SHARED, type Shared } from './tree/declarations.js'
import { readResourceTree, type TreeSummary } from './tree/resources.js'
import { POLICY_NAMESPACES } from './xacml/dialect.js'
import { ALGORITHM_ATTRIBUTE } from './xacml/names.js'
import { readXacmlPolicy } from './xacml/policies.js'

export interface TreeFile extends TreeSummary {
  /** Whether it may compare the method with the name of another file's <Action>. */
  readonly namesActions: boolean
  /** The file as it reads with what other files declare. */
  readWith(foreign: Shared): Steps<PolicyFile>
}

export interface PolicyFile {
  /** Set for a resource tree. Its policy and errors are final only once the set is assembled. */
  readonly tree?: TreeFile | undefined
  /** Absent if there are errors. */
  readonly policy: UnlinkedPolicy | undefined
  /** The id of its root element, if there are errors. */
  readonly id?: string
  readonly references: readonly Reference[]
  readonly errors: readonly Diagnostic[]
  readonly warnings: readonly Diagnostic[]
}

export function faultyFile(error: Diagnostic): PolicyFile {
  return { policy: undefined, references: [], errors: [error], warnings: [] }
}

/** Reads a file of any notation. Whatever the content, faults are returned and not thrown. */
export function readPolicyFile(file: string, content: Content, vocabulary: Vocabulary): PolicyFile {
  return finish(readPolicyFileInSteps(file, content, vocabulary))
}

export function* readPolicyFileInSteps(
  file: string,
  content: Content,
  vocabulary: Vocabulary,
  foreign = NOTHING_SHARED,
  readWith?: TreeFile['readWith'],
): Steps<PolicyFile> {
  const doubts: Problem[] = []
  let source = new SourceText(file, '')
  let root: Element
  try {
    if (content.length > LIMITS.fileBytes) throw fileTooLarge()
    const text =
      typeof content === 'string'
        ? content.replace(/^\uFEFF/, '')
        : decode(content, (problem) => doubts.push(problem))
    source = new SourceText(file, text)
    if (isBlank(text)) throw new Problem('malformed-xml', 'The file is empty.')
    if (isDue(text.length)) yield
    root = yield* parseXmlInSteps(text)
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    const at =
      error instanceof EncodingProblem
        ? new SourceText(file, error.before).locate(error.before.length)
        : source.locate(error instanceof XmlProblem ? error.offset : 0)
    return faultyFile(diagnostic(at, error.code, error.message, error.hint))
  }
  const reader = new Reader(source, vocabulary)
  for (const problem of doubts) reader.warn(root, problem)
  reader.warnings.push(...unnormalized(source))
  if (isDue(content.length)) yield
  const isTree = root.name === 'Resource' || root.name === 'Resources'
  const read = isTree ? yield* readResourceTree(reader, root, foreign) : undefined
  const [policy] = read
    ? [read.policy]
    : yield* reader.eachNested([root], (it) => readRoot(reader, it))
  const tree = read && {
    ...read.summary,
    namesActions: /action\s*[.[]/.test(source.text),
    readWith: readWith ?? rereader(file, yield* keep(content), vocabulary),
  }
  const errors = reader.errors.sort(byPlace)
  const { references, warnings } = reader
  warnings.sort(byPlace)
  if (errors.length === 0) return { tree, policy, references, errors, warnings }
  const id = attributeOf(root, `${root.name}Id`)?.trim()
  return { tree, policy: undefined, id, references, errors, warnings }
}

/** A closure of its own, which keeps the content alive but not the elements. */
function rereader(file: string, restore: () => Steps<Content>, vocabulary: Vocabulary) {
  return function* readWith(foreign: Shared): Steps<PolicyFile> {
    return yield* readPolicyFileInSteps(file, yield* restore(), vocabulary, foreign, readWith)
  }
}

/** "é" as two code points looks the same as the one that callers send, but does not equal it. */
function unnormalized(source: SourceText): Diagnostic[] {
  for (const { index, 0: run } of source.text.matchAll(/[\u0300-\uffff]+/g)) {
    const start = Math.max(0, index - 1)
    const text = source.text.slice(start, index + run.length)
    if (text.normalize() === text) continue
    const message = `${quote(text)} is not in Unicode's composed form (NFC), and text is compared as it stands.`
    const hint =
      'Save the file in NFC or, if this form is meant, write it with character references.'
    return [diagnostic(source.locate(start), 'unnormalized-text', message, hint)]
  }
  return []
}

function byPlace(left: Diagnostic, right: Diagnostic): number {
  return left.line - right.line || left.column - right.column
}

const ROOTS = ['Resource', 'Resources', 'Policy', 'PolicySet']

function readRoot(reader: Reader, root: Element): Steps<UnlinkedPolicy> {
  const { name, namespace } = root
  if (name !== 'Policy' && name !== 'PolicySet') {
    const message = `A policy file cannot have the root element <${name}>.`
    reader.fail(root, new Problem('unknown-element', message, suggestOrList(name, ROOTS)))
  }
  const version = POLICY_NAMESPACES.get(namespace)
  if (version !== undefined) return readXacmlPolicy(reader, root, version)
  if (attributeOf(root, ALGORITHM_ATTRIBUTE[name]) === undefined)
    return readPaperPolicy(reader, root)
  const isOld = /<(?:[\w.-]+:)?(?:Subjects|Resources|Actions|\w+AttributeDesignator)\b/.test(
    reader.source.text,
  )
  const wanted = isOld ? XACML_2_POLICY_NAMESPACE : XACML_3_NAMESPACE
  const found = namespace === '' ? 'no namespace' : `the unknown namespace ${quote(namespace)}`
  const message = `This is standard XACML with ${found}; it needs xmlns="${wanted}".`
  return reader.fail(root, new Problem('wrong-namespace', message))
}
