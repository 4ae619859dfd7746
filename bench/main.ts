/** `npm run bench -- [race] [memory] [types] [csv] [--rounds N] [--chart FILE]`. With no part named, all of them run. */
import { execFileSync, execSync } from "node:child_process"
import { writeFileSync } from "node:fs"
import { cpus, totalmem } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { startPostgres } from "../test/support/postgresServer.ts"
import { chartOf } from "./database/chart.ts"
import { race, reportRace } from "./database/race.ts"
import { freshStore } from "./local/freshStore.ts"
import { typeCheck } from "./local/typeCheck.ts"
import { printTargets, type Target } from "./statistics.ts"

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "21" }, chart: { type: "string" } }
})
const rounds = Number(values.rounds)
const wanted = (part: string) => positionals.length === 0 || positionals.includes(part)
const shell = (command: string, folder: string) =>
  execSync(command, {
    cwd: join(import.meta.dirname, folder),
    stdio: ["ignore", "ignore", "inherit"],
    env: { ...process.env, CHECKPOINT_DISABLE: "1" }
  })
const targets: Array<Target> = []

console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`
)

if (wanted("race")) {
  shell("npm install --ignore-scripts --no-save && npx prisma generate", "peers")
  const server = await startPostgres()
  try {
    const rates = await race(server.url, rounds)
    targets.push(...reportRace(rates))
    if (values.chart !== undefined) writeFileSync(values.chart, chartOf(rates))
  } finally {
    await server.stop()
  }
}
if (wanted("memory")) targets.push(...(await freshStore(rounds)))
if (wanted("types")) {
  shell("npm run build", "..")
  targets.push(...typeCheck(rounds))
}
printTargets(targets)
if (wanted("csv")) {
  console.log("\nImporting CSV\n")
  execFileSync(process.execPath, [join(import.meta.dirname, "csv", "main.ts")], { stdio: "inherit" })
}
