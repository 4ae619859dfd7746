/**
 * Checks Markdown pages: those given as arguments, or else all of them. Every link must lead to a file or a heading,
 * and the code samples must compile. The `ts` blocks of one page form one module, and keep their line numbers.
 */
import { globSync, readFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { compiles } from "./docs/compile.ts"
import { brokenLinks } from "./docs/links.ts"
import { blocksOf } from "./docs/markdown.ts"

const root = dirname(import.meta.dirname)
const given = process.argv.slice(2)
const pages = given.length > 0 ? given : globSync(["*.md", "docs/**/*.md", "examples/*/README.md"], { cwd: root })

/** Its blocks are the files of a project, which check-tutorial.ts builds and runs. */
const tutorial = "docs/tutorial.md"

const codeOf = (page: string): string => {
  const lines: Array<string> = []
  for (const { language, line, text } of blocksOf(readFileSync(join(root, page), "utf8"))) {
    if (language === "ts") text.split("\n").forEach((code, i) => (lines[line + i] = code))
  }
  return lines.join("\n")
}

const broken = pages.flatMap((page) => brokenLinks(root, page))
for (const message of broken) console.error(message)

const samples = new Map(pages.filter((page) => page !== tutorial).map((page) => [page, codeOf(page)]))
if (compiles(samples) && broken.length === 0) console.log(`The links and samples of ${pages.length} pages are right.`)
else process.exitCode = 1
