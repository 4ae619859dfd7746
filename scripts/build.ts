/** Compiles each entry point into its `dist` folder. */
import { execFileSync } from "node:child_process"
import { rmSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname, join } from "node:path"

// A folder finds the ones before it through their built declarations, so the order matters.
const folders = ["core", "memory", "sql", "csv", "http", "changes", "testing", "cli"]

const root = dirname(import.meta.dirname)
const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc")

for (const folder of folders) {
  const project = join(root, "packages", folder)
  rmSync(join(project, "dist"), { recursive: true, force: true })
  execFileSync(process.execPath, [tsc, "-p", project], { stdio: "inherit" })
}
