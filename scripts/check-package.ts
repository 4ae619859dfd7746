/**
 * Installs the package in an empty project from each source given (a tarball's path or a git URL). There the README's
 * first example has to run and to type-check, and a module that exports what users export has to emit declarations.
 */
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { dirname, join } from "node:path"

const root = dirname(import.meta.dirname)
const { devDependencies, exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"))
const [, example] = /```ts\n(.*?)```/s.exec(readFileSync(join(root, "README.md"), "utf8"))!
const entryPoints = Object.keys(exports).filter((name) => /^\.(\/\w+)?$/.test(name))
const compilerOptions = {
  strict: true,
  declaration: true,
  module: "nodenext",
  target: "es2022",
  skipLibCheck: true,
  types: ["node"],
  outDir: "out"
}

assert.ok(process.argv.length > 2, "Give a tarball's path or a git URL")

for (const source of process.argv.slice(2)) {
  const project = mkdtempSync(join(tmpdir(), "effect-repository-user-"))
  const run = (command: string, ...args: Array<string>) =>
    execFileSync(command, args, { cwd: project, encoding: "utf8", env: { ...process.env, NODE_OPTIONS: "" } })
  try {
    writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }))
    writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }))
    writeFileSync(join(project, "example.ts"), example)
    copyFileSync(join(root, "test", "support", "userModule.ts"), join(project, "userModule.ts"))
    run(
      "npm",
      "install",
      source,
      ...["effect", "typescript", "@types/node"].map((name) => `${name}@${devDependencies[name]}`)
    )
    run("npx", "tsc")
    assert.match(run(process.execPath, "out/example.js"), /id: 1,\s+email: 'ada@example.com'/)
    // With no driver and no test runner installed.
    for (const entry of entryPoints) run(process.execPath, "-e", `import("effect-repository${entry.slice(1)}")`)
    console.log(`The README's example runs and type-checks from ${source}`)
  } finally {
    rmSync(project, { recursive: true, force: true })
  }
}
