import { distance } from 'fastest-levenshtein'

/** A hint that names the candidate nearest to a misspelt word, if one is near enough. */
export function suggest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > 200) return undefined
  let best: string | undefined
  let limit = word.length <= 3 ? 1 : word.length <= 12 ? 2 : 3
  for (const candidate of candidates) {
    const apart = distance(word.toLowerCase(), candidate.toLowerCase())
    if (apart > limit) continue
    best = candidate
    limit = apart - 1
  }
  return best === undefined ? undefined : `Did you mean "${best}"?`
}

/** As `suggest`, falling back on the list of all candidates. */
export function suggestOrList(word: string, candidates: readonly string[]): string | undefined {
  if (candidates.length === 0) return undefined
  return suggest(word, candidates) ?? `Expected one of: ${candidates.join(', ')}.`
}
