/** Fails if the models of an example have a change that its migrations lack. */
import { spawnSync } from "node:child_process"
import { existsSync, readdirSync } from "node:fs"
import { dirname, join } from "node:path"

const root = dirname(import.meta.dirname)
const command = ["--conditions=effect-repository-source", "--no-warnings", join(root, "packages/cli/src/bin.ts")]

const examples = readdirSync(join(root, "examples")).filter((name) =>
  existsSync(join(root, "examples", name, "effect-repository.json"))
)
if (examples.length === 0) throw new Error("No example has an effect-repository.json")

for (const name of examples) {
  console.log(`examples/${name}`)
  const { status } = spawnSync(process.execPath, [...command, "make:migration", "--diff", "--check"], {
    cwd: join(root, "examples", name),
    stdio: "inherit"
  })
  if (status !== 0) process.exitCode = 1
}
