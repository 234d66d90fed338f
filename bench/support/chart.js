import { writeFileSync } from 'node:fs'
import { duration, number } from './report.js'

const COLOURS = ['#d55e00', '#0072b2', '#009e73', '#cc79a7', '#7f7f7f']
const [LEFT, RIGHT, TOP, BOTTOM] = [70, 470, 45, 330]

/** With --charts, draws time against rules into docs/, both on logarithmic scales. */
export function chart(file, title, sizes, series) {
  if (!process.argv.includes('--charts')) return
  const all = series.flatMap(({ times }) => times).map(Math.log10)
  const [low, high] = [Math.floor(Math.min(...all)), Math.ceil(Math.max(...all))]
  const xOf = (size) =>
    Math.round(
      LEFT +
        20 +
        ((RIGHT - LEFT - 40) * Math.log(size / sizes[0])) / Math.log(sizes.at(-1) / sizes[0]),
    )
  const yOf = (time) =>
    Math.round(BOTTOM - ((BOTTOM - TOP) * (Math.log10(time) - low)) / (high - low))
  const text = (x, y, content, anchor = 'start') =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`
  const grid = Array.from({ length: high - low + 1 }, (_, step) => 10 ** (low + step)).flatMap(
    (time) => [
      `<path d="M${LEFT} ${yOf(time)}H${RIGHT}" stroke="#ddd"/>`,
      text(LEFT - 8, yOf(time) + 4, duration(time).replace('.0', ''), 'end'),
    ],
  )
  const lines = series.flatMap(({ name, times, colour, dashed }, place) => {
    const style = `fill="none" stroke="${COLOURS[colour ?? place]}" stroke-width="2"${dashed ? ' stroke-dasharray="5 4"' : ''}`
    const points = times.map((time, at) => `${xOf(sizes[at])},${yOf(time)}`).join(' ')
    const y = TOP + 10 + place * 22
    return [
      `<polyline points="${points}" ${style}/>`,
      `<path d="M${RIGHT + 15} ${y}h25" ${style}/>`,
      text(RIGHT + 48, y + 4, name),
    ]
  })
  const parts = [
    '<svg xmlns="http://www.w3.org/2000/svg" width="720" height="380" font-family="sans-serif" font-size="13">',
    `<title>${title}</title>`,
    '<rect width="720" height="380" fill="#fff"/>',
    text(LEFT, 24, title),
    ...grid,
    ...sizes.map((size) => text(xOf(size), BOTTOM + 20, number(size), 'middle')),
    text((LEFT + RIGHT) / 2, BOTTOM + 40, 'rules', 'middle'),
    ...lines,
    '</svg>\n',
  ]
  writeFileSync(new URL(`../../docs/${file}`, import.meta.url), parts.join('\n'))
}
