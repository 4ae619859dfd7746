/**
 * Type-checks the code samples of Markdown pages: those given as arguments, or else the README and all of docs/.
 * The `ts` blocks of one page form one module, and keep their line numbers.
 */
import { spawnSync } from "node:child_process"
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"

const root = dirname(import.meta.dirname)
const given = process.argv.slice(2)
const pages =
  given.length > 0
    ? given
    : [
        "README.md",
        ...readdirSync(join(root, "docs"))
          .filter((name) => name.endsWith(".md"))
          .map((name) => `docs/${name}`)
      ]

const codeOf = (markdown: string): string => {
  let inside = false
  const lines = markdown.split("\n").map((line) => {
    if (!line.startsWith("```")) return inside ? line : ""
    inside = line === "```ts"
    return ""
  })
  return `${lines.join("\n")}\nexport {}\n`
}

// Inside the package, so that "effect-repository" resolves.
mkdirSync(join(root, ".scratch"), { recursive: true })
const folder = mkdtempSync(join(root, ".scratch", "docs-"))
try {
  for (const page of pages) {
    writeFileSync(join(folder, `${page.replaceAll("/", "-")}.ts`), codeOf(readFileSync(join(root, page), "utf8")))
  }
  const config = { extends: "../../tsconfig.json", compilerOptions: { noUnusedLocals: false }, include: ["."] }
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(config))
  const { status } = spawnSync(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "-p", "."], {
    cwd: folder,
    stdio: "inherit"
  })
  if (status === 0) console.log(`The samples of ${pages.length} pages compile.`)
  process.exitCode = status ?? 1
} finally {
  rmSync(folder, { recursive: true })
}
