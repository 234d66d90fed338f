import { remember } from '../base/collections.js'
import { visit } from '../model/expression.js'
import { segmentReadBy } from '../model/forms.js'
import { expressionsOf, nodesOf, type Policy } from '../model/policy.js'
import { Pruner } from './prune.js'
import { isFixed, type MethodClass, type PathClass, type Routes } from './routes.js'

/** A class of paths, a class of methods, and what is left of each policy there. */
export interface Stop {
  readonly path: PathClass
  readonly method: MethodClass
  readonly roots: readonly Policy[]
}

function readsSegments(root: Policy): boolean {
  let reads = false
  const seen = new Set<never>()
  for (const expression of [...nodesOf(root)].flatMap(expressionsOf)) {
    visit(
      expression,
      (each) => {
        reads ||= segmentReadBy(each) !== undefined
      },
      seen,
    )
  }
  return reads
}

/** Goes through all paths and methods, one class at a time. */
export function* survey(
  roots: readonly Policy[],
  routes: Routes,
  paths = routes.paths(),
): Generator<Stop[]> {
  const pruner = new Pruner()
  const bySignature = new Map<string, { roots: Policy[]; reads: boolean; covered: boolean }>()
  for (const path of paths) {
    const known = remember(bySignature, path.signature, () => {
      const here = roots.map((root) => pruner.forPath(root, path.sample))
      return { roots: here, reads: here.some(readsSegments), covered: false }
    })
    // Classes that fit the same patterns differ only in segments. What holds for one with free
    // segments was found without regard to them, and so holds for all.
    if (known.covered) continue
    known.covered = !known.reads && !isFixed(path)
    yield routes.methods.map((method) => ({
      path,
      method,
      roots: known.roots.map((root) => pruner.forMethod(root, method.sample)),
    }))
  }
}

/**
 * Names each class of paths by its narrowest pattern. A second class under that pattern is left out
 * if the same was found for it, and otherwise goes by its own.
 */
export class Labels {
  readonly #found = new Map<string, string>()

  labelFor({ label, pattern }: PathClass, content: unknown): string | undefined {
    const text = JSON.stringify(content)
    if (!this.#found.has(label)) {
      this.#found.set(label, text)
      return label
    }
    return this.#found.get(label) === text ? undefined : pattern
  }
}

/** `*` stands for every method that the policies do not name. */
export function methodLabel({ sample, other }: MethodClass): string {
  return other ? '*' : sample
}
