/**
 * Time and peak memory of `importCsv` into PostgreSQL, beside psql's \copy where psql is installed.
 *
 *     npm run bench -- csv, or node bench/csv/main.ts [ROWS...]
 *
 * It compiles the source to a scratch folder and runs that, as users run the published JavaScript. Node's own
 * TypeScript support would count toward the peak.
 */
import { execFileSync, spawnSync } from "node:child_process"
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"

const root = join(import.meta.dirname, "..", "..")
const folder = mkdtempSync(join(tmpdir(), "csv-bench-"))
try {
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction")
  writeFileSync(
    join(folder, "package.json"),
    readFileSync(join(root, "package.json"), "utf8").replace(/(?<!\.d)\.ts"/g, '.js"')
  )
  const tsc = join(root, "node_modules", "typescript", "bin", "tsc")
  execFileSync(process.execPath, [tsc, "-p", import.meta.dirname, "--outDir", folder], { stdio: "pipe" })
  const flags = ["--conditions=effect-repository-source", "--no-warnings"]
  const command = [...flags, join(folder, "bench", "csv", "compare.js"), folder, ...process.argv.slice(2)]
  process.exitCode = spawnSync(process.execPath, command, { stdio: "inherit" }).status ?? 1
} finally {
  rmSync(folder, { recursive: true })
}
