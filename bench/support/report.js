export const progress = (text) => console.error(`  … ${text}`)
export const heading = (text) => console.log(`\n## ${text}\n`)
export const number = (value) => Math.round(value).toLocaleString('en-US')

export function duration(nanoseconds) {
  const [size, unit] = [
    [1e9, 's'],
    [1e6, 'ms'],
    [1e3, 'µs'],
  ].find(([least]) => nanoseconds >= least) ?? [1, 'ns']
  const value = nanoseconds / size
  return `${value < 10 ? value.toFixed(1) : Math.round(value)} ${unit}`
}

export function table(head, rows) {
  for (const cells of [head, head.map(() => '---'), ...rows])
    console.log(`| ${cells.join(' | ')} |`)
  console.log()
}

/** A missed target is reported, and is no failure: only a wrong answer is. */
export function target(title, value, { atLeast = 0, atMost = Number.POSITIVE_INFINITY }) {
  const bound = atLeast > 0 ? `at least ${atLeast}` : `at most ${atMost}`
  console.log(
    `${value >= atLeast && value <= atMost ? 'met   ' : 'MISSED'} ${title}: ${Number(value.toPrecision(3))} (${bound})`,
  )
}
