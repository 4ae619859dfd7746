/** Draws the race as an SVG: one small bar chart for each kind of work. */
import { ours } from "../harness/rounds.ts"
import { figure, median } from "../statistics.ts"
import { limit, type Rates } from "./race.ts"
import { type WorkName, works } from "./works.ts"

const panel = { width: 450, height: 215, labels: 190, bars: 190, row: 19 }

const drawPanel = (work: WorkName, samples: Record<string, Array<number>>, index: number): string => {
  const bars = Object.entries(samples)
    .filter(([name]) => name === ours || !name.startsWith(ours))
    .map(([name, rounds]) => ({ name, rate: median(rounds) }))
    .toSorted((a, b) => b.rate - a.rate)
  const rows = bars.map(({ name, rate }, i) => {
    const [y, width] = [34 + i * panel.row, Math.max(1, Math.round((panel.bars * rate) / bars[0].rate))]
    const fill = name === ours ? "#2563eb" : name === limit ? "#d8dce3" : "#98a2b3"
    return [
      `<text x="${panel.labels - 8}" y="${y + 11}" text-anchor="end"${name === ours ? ' font-weight="bold"' : ""}>${name}</text>`,
      `<rect x="${panel.labels}" y="${y}" width="${width}" height="14" fill="${fill}"/>`,
      `<text x="${panel.labels + width + 5}" y="${y + 11}">${figure(rate)}</text>`
    ].join("")
  })
  const title = `<text x="${panel.labels}" y="22" font-size="13" font-weight="bold">${works[work].label}</text>`
  return `<g transform="translate(${(index % 2) * panel.width} ${30 + (index >> 1) * panel.height})">${title}\n${rows.join("\n")}</g>`
}

export const chartOf = (rates: Rates): string => {
  const raced = Object.entries(rates).filter(([, samples]) => limit in samples)
  const [width, height] = [2 * panel.width, 30 + Math.ceil(raced.length / 2) * panel.height]
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#1f2937">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="${width / 2}" y="22" font-size="14" text-anchor="middle">Operations a second on PostgreSQL (longer is faster)</text>
${raced.map(([work, samples], i) => drawPanel(work as WorkName, samples, i)).join("\n")}
</svg>
`
}
