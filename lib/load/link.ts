import { groupBy } from '../base/collections.js'
import { type Diagnostic, diagnostic, formatLocation, quote } from '../base/diagnostic.js'
import { LIMITS } from '../base/limits.js'
import { suggest } from '../base/suggest.js'
import {
  type Node,
  type Policy,
  policy,
  type Reference,
  type UnlinkedPolicy,
} from '../model/policy.js'
import type { PolicyFile } from '../notations/read.js'
import { accepts, compareVersions } from './versions.js'

export interface Linked {
  /** The policies that no other references. */
  readonly roots: readonly Policy[]
  readonly errors: readonly Diagnostic[]
  readonly warnings: readonly Diagnostic[]
}

/** Replaces every reference with the policy that it names: the root element of some file. */
export function link(files: readonly PolicyFile[]): Linked {
  return new Linker(files).run()
}

const nameOf = (kind: string, id: string): string => `${kind} ${id}`

/** The heights of files without references, which a reload then need not walk again. */
const heights = new WeakMap<UnlinkedPolicy, number>()

function heightOf(node: UnlinkedPolicy): number {
  let height = heights.get(node)
  if (height === undefined) {
    height = 1
    for (const child of node.children) {
      if (child.kind === 'PolicySet') height = Math.max(height, 1 + heightOf(child))
      else if (child.kind === 'Policy') height = Math.max(height, 2)
    }
    if (height > 2) heights.set(node, height)
  }
  return height
}

class Linker {
  readonly #errors: Diagnostic[] = []
  readonly #warnings: Diagnostic[] = []
  readonly #policies: readonly UnlinkedPolicy[]
  readonly #byName: ReadonlyMap<string, readonly UnlinkedPolicy[]>
  readonly #referring: ReadonlySet<UnlinkedPolicy | undefined>
  readonly #linked = new Map<UnlinkedPolicy, Policy>()
  readonly #used = new Set<UnlinkedPolicy>()
  /** The files being linked, from a root down. */
  readonly #path: UnlinkedPolicy[] = []

  constructor(readonly files: readonly PolicyFile[]) {
    this.#policies = files.flatMap((file) => file.policy ?? [])
    const withIds = this.#policies.filter(({ version }) => version !== undefined)
    this.#byName = groupBy(withIds, ({ kind, origin }) => nameOf(kind, origin.id))
    this.#referring = new Set(
      files.map((file) => (file.references.length > 0 ? file.policy : undefined)),
    )
  }

  run(): Linked {
    const references = this.files.flatMap((file) => file.references)
    const referenced = new Set(references.map(({ to, origin }) => nameOf(to, origin.id)))
    for (const each of this.#policies) this.#linkFile(each, 0)
    const inner = new Set<UnlinkedPolicy>()
    for (const [name, namesakes] of this.#byName) {
      // A version that is passed over must not become a root, free of its parent's target.
      if (referenced.has(name)) for (const each of namesakes) inner.add(each)
      else this.#warnOfNamesakes(namesakes)
    }
    for (const each of inner) {
      if (this.#used.has(each)) continue
      const message = `No reference selects version ${each.version} of ${quote(each.origin.id)}, so it does not apply.`
      this.#warnings.push(diagnostic(each.origin, 'unused-version', message))
    }
    const roots = this.#policies
      .filter((each) => !inner.has(each))
      .map((each) => this.#linkFile(each, 0))
    return { roots, errors: this.#errors, warnings: this.#warnings }
  }

  #warnOfNamesakes([first, ...others]: readonly UnlinkedPolicy[]): void {
    for (const { origin } of others) {
      const message = `The id ${quote(origin.id)} is also used at ${formatLocation(first.origin)}. Both apply.`
      this.#warnings.push(diagnostic(origin, 'duplicate-id', message))
    }
  }

  #linkFile(root: UnlinkedPolicy, depth: number): Policy {
    let linked = this.#linked.get(root)
    if (linked !== undefined) return linked
    this.#path.push(root)
    linked = this.#referring.has(root) ? this.#linkPolicy(root, depth) : (root as Policy)
    this.#path.pop()
    if (heightOf(linked) > LIMITS.policyDepth) {
      this.#tooDeep(root)
      linked = policy({ ...linked, children: [] })
    }
    this.#linked.set(root, linked)
    return linked
  }

  #tooDeep({ origin }: UnlinkedPolicy | Reference): void {
    const message = `Policies nest more than ${LIMITS.policyDepth} deep, references included.`
    this.#errors.push(diagnostic(origin, 'limit', message))
  }

  #linkPolicy(parent: UnlinkedPolicy, depth: number): Policy {
    if (parent.kind === 'Policy') return parent as Policy
    const children = parent.children.flatMap((child): Node | [] => {
      if (child.kind === 'Rule') return child
      if (child.kind !== 'Reference') return this.#linkPolicy(child, depth + 1)
      const target = this.#resolve(child)
      if (target === undefined) return []
      if (depth < LIMITS.policyDepth) return this.#linkFile(target, depth + 1)
      this.#tooDeep(child)
      return []
    })
    return policy({ ...parent, children })
  }

  #resolve(reference: Reference): UnlinkedPolicy | undefined {
    const { origin, to } = reference
    const fail = (code: string, message: string, hint?: string): undefined => {
      this.#errors.push(diagnostic(origin, code, message, hint))
    }
    const namesakes = this.#byName.get(nameOf(to, origin.id)) ?? []
    const [best, second] = namesakes
      .filter(({ version }) => accepts(reference, version as string))
      .sort((a, b) => compareVersions(b.version as string, a.version as string))
    if (best === undefined) {
      // The policy may be in a file that has a fault of its own, which says enough.
      if (this.files.some((file) => file.errors.length > 0 && file.id === origin.id))
        return undefined
      const message = `The referenced ${to} ${quote(origin.id)} is missing.`
      return fail('missing-reference', message, this.#hintFor(reference, namesakes))
    }
    this.#used.add(best)
    if (
      second !== undefined &&
      compareVersions(best.version as string, second.version as string) === 0
    ) {
      const places = [best, second].map((each) => formatLocation(each.origin)).join(' and ')
      return fail('ambiguous-reference', `${quote(origin.id)} is defined at both ${places}.`)
    }
    if (!this.#path.includes(best)) return best
    const circle = [...this.#path.slice(this.#path.indexOf(best)), best]
    return fail(
      'cycle',
      `References form a cycle: ${circle.map((each) => quote(each.origin.id)).join(' > ')}.`,
    )
  }

  #hintFor({ origin, to }: Reference, namesakes: readonly UnlinkedPolicy[]): string {
    if (namesakes.length > 0) {
      return `The reference accepts none of its versions: ${namesakes.map((each) => each.version).join(', ')}.`
    }
    const other = to === 'Policy' ? 'PolicySet' : 'Policy'
    if (this.#byName.has(nameOf(other, origin.id)))
      return `It is a ${other}: write <${other}IdReference>.`
    const ids = this.#policies.map((each) => each.origin.id)
    return suggest(origin.id, ids) ?? 'A reference names the root element of another file.'
  }
}
