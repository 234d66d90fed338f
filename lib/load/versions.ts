import type { Reference } from '../model/policy.js'

/**
 * Orders a version against another, or against a pattern of section 5.13. `wildcard` is what a
 * `*` or `+` stands for: the lowest number, the highest, or whatever the version has there.
 */
export function compareVersions(
  version: string,
  pattern: string,
  wildcard: 'lowest' | 'highest' | 'same' = 'same',
): number {
  const numbers = version.split('.')
  const wanted = pattern.split('.')
  for (const [place, part] of wanted.entries()) {
    if (place >= numbers.length) return -1
    const isWild = part === '*' || part === '+'
    if (isWild && wildcard === 'highest') return -1
    if (isWild && wildcard === 'same') {
      if (part === '+') return 0
      continue
    }
    const difference = BigInt(numbers[place]) - (isWild ? 0n : BigInt(part))
    if (difference !== 0n) return Number(difference)
  }
  return numbers.length - wanted.length
}

export function accepts({ version, earliest, latest }: Reference, candidate: string): boolean {
  return (
    (version === undefined || compareVersions(candidate, version) === 0) &&
    (earliest === undefined || compareVersions(candidate, earliest, 'lowest') >= 0) &&
    (latest === undefined || compareVersions(candidate, latest, 'highest') <= 0)
  )
}
