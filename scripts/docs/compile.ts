/** Type-checks samples against the package's source. */
import { spawnSync } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

const root = join(import.meta.dirname, "..", "..")

/** Each sample becomes a module named after its key. The compiler prints the errors. */
export const compiles = (samples: ReadonlyMap<string, string>): boolean => {
  // Inside the package, so that "effect-repository" resolves.
  mkdirSync(join(root, ".scratch"), { recursive: true })
  const folder = mkdtempSync(join(root, ".scratch", "docs-"))
  try {
    for (const [name, code] of samples) {
      writeFileSync(join(folder, `${name.replaceAll("/", "-")}.ts`), `${code}\nexport {}\n`)
    }
    const config = { extends: "../../tsconfig.json", compilerOptions: { noUnusedLocals: false }, include: ["."] }
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config))
    const tsc = join(root, "node_modules/typescript/bin/tsc")
    return spawnSync(process.execPath, [tsc, "-p", "."], { cwd: folder, stdio: "inherit" }).status === 0
  } finally {
    rmSync(folder, { recursive: true })
  }
}
