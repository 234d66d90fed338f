/**
 * Strings made of `parts`, with a parameter between each part and the next. A parameter is one or
 * more characters up to the next slash or the end. If `open`, anything may follow the last part.
 */
export interface Outline {
  readonly parts: readonly string[]
  readonly open: boolean
}

/** What the index can know of a test on a string: it is false unless an outline fits. */
export interface Shape {
  readonly outlines: readonly Outline[]
  /** The test is also true whenever an outline fits. */
  readonly exact: boolean
  /** It is exact for canonical paths, in which there is no line break for a `.` to stop at. */
  readonly exactOnPaths?: boolean
}

export function fits({ parts, open }: Outline, text: string): boolean {
  let position = 0
  for (let index = 0; index < parts.length; index++) {
    if (index > 0) {
      const end = parameterEnd(text, position)
      if (end === position) return false
      position = end
    }
    if (!text.startsWith(parts[index], position)) return false
    position += parts[index].length
  }
  return open || position === text.length
}

export function parameterEnd(text: string, start: number): number {
  let end = start
  while (end < text.length && text.charCodeAt(end) !== 0x2f) end++
  return end
}
