/** `npm run bench -- [PART...] [OPTION...]`. With no part named, all of them run. docs/benchmarks.md lists both. */
import { execSync, spawnSync } from "node:child_process"
import { existsSync, readFileSync, writeFileSync } from "node:fs"
import { cpus, totalmem } from "node:os"
import { join } from "node:path"
import { parseArgs } from "node:util"
import { changes } from "./changes/run.ts"
import { chartOf } from "./database/chart.ts"
import { race, reportRace } from "./database/race.ts"
import type { Options } from "./harness/rounds.ts"
import { freshStore } from "./local/freshStore.ts"
import { typeCheck } from "./local/typeCheck.ts"
import { migrationDiff } from "./migrations/diff.ts"
import { report } from "./report/run.ts"
import { shop } from "./shop/run.ts"
import { printTargets, type Target } from "./statistics.ts"
import { workloads } from "./workloads/run.ts"

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "11" },
    only: { type: "string" },
    scale: { type: "string" },
    profile: { type: "string" },
    chart: { type: "string" }
  }
})
const options: Options = { rounds: Number(values.rounds), only: values.only?.split(",") ?? [], profile: values.profile }
const scales = values.scale !== undefined ? [Number(values.scale)] : values.only !== undefined ? [1] : [1, 10]

const shell = (command: string, folder: string) =>
  execSync(command, {
    cwd: join(import.meta.dirname, folder),
    stdio: ["ignore", "ignore", "inherit"],
    env: { ...process.env, CHECKPOINT_DISABLE: "1" }
  })

/** Installs the peers, unless the versions that their package.json names are there. */
const installPeers = (): void => {
  const manifest = (...folder: ReadonlyArray<string>) => {
    const file = join(import.meta.dirname, "peers", ...folder, "package.json")
    return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {}
  }
  const wanted = Object.entries(manifest().dependencies)
  if (wanted.every(([name, version]) => manifest("node_modules", name).version === version)) return
  shell("npm install --ignore-scripts --no-save", "peers")
}

const parts: Record<string, () => Promise<ReadonlyArray<Target>>> = {
  race: async () => {
    installPeers()
    shell("npx prisma generate", "peers")
    const rates = await race(options)
    if (values.chart !== undefined) writeFileSync(values.chart, chartOf(rates))
    return reportRace(rates)
  },
  workloads: async () => {
    installPeers()
    const targets: Array<Target> = []
    for (const scale of scales) targets.push(...(await workloads(scale, options)))
    return targets
  },
  shop: () => {
    installPeers()
    return shop(options)
  },
  report: () => report(options),
  changes: () => {
    installPeers()
    return changes(options)
  },
  migrations: () => migrationDiff(options.rounds),
  memory: () => freshStore(options.rounds),
  types: async () => {
    shell("npm run build", "..")
    return typeCheck(options.rounds)
  },
  csv: async () => {
    console.log("\nImporting CSV\n")
    const { status } = spawnSync(process.execPath, [join(import.meta.dirname, "csv", "main.ts")], { stdio: "inherit" })
    if (status !== 0) process.exitCode = 1
    return []
  }
}

const refuse = (message: string): never => {
  console.error(message)
  process.exit(2)
}

for (const name of positionals) {
  if (!Object.hasOwn(parts, name)) refuse(`There is no part "${name}". Use ${Object.keys(parts).join(", ")}.`)
}
if (![options.rounds, ...scales].every((count) => Number.isInteger(count) && count > 0)) {
  refuse("--rounds and --scale take a whole number, from 1.")
}

console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`
)
const targets: Array<Target> = []
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) targets.push(...(await parts[name]()))
if (targets.length > 0) printTargets(targets)
