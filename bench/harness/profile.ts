/** Records a CPU profile, which Chrome's DevTools and VS Code can open, and prints where the time went. */
import { writeFileSync } from "node:fs"
import type { Profiler } from "node:inspector"
import { Session } from "node:inspector/promises"
import { printTable } from "../statistics.ts"

const printSelfTime = (file: string, { nodes }: Profiler.Profile): void => {
  const hits = new Map<string, number>()
  for (const { callFrame, hitCount = 0 } of nodes) {
    const path = callFrame.url.replace(/^.*\/(node_modules|packages|bench)\//, "")
    const name = `${callFrame.functionName || "(anonymous)"} ${path && `${path}:${callFrame.lineNumber + 1}`}`
    hits.set(name, (hits.get(name) ?? 0) + hitCount)
  }
  const total = [...hits.values()].reduce((sum, count) => sum + count)
  const top = [...hits].toSorted((a, b) => b[1] - a[1]).slice(0, 40)
  const rows = top.map(([name, count]) => [`${((100 * count) / total).toFixed(1)}%`, name])
  printTable(file, ["self time", "function"], rows)
}

export const profiled = async <A>(file: string, run: () => Promise<A>): Promise<A> => {
  const session = new Session()
  session.connect()
  await session.post("Profiler.enable")
  await session.post("Profiler.setSamplingInterval", { interval: 250 })
  await session.post("Profiler.start")
  const result = await run()
  const { profile } = await session.post("Profiler.stop")
  session.disconnect()
  writeFileSync(file, JSON.stringify(profile))
  printSelfTime(file, profile)
  return result
}
