/**
 * Follows docs/tutorial.md in an empty folder, with the packed tarball and the server that POSTGRES_URL names.
 *
 *     node --conditions=effect-repository-source scripts/check-tutorial.ts effect-repository-0.1.0.tgz
 *
 * | block | is |
 * | --- | --- |
 * | `sh` | commands that must succeed |
 * | `console` | commands after `$`, each with its exact output |
 * | `ts` | a file, whose path is the comment in its first line |
 * | `diff` | a change to a file, named in the same way |
 */
import { Effect } from "effect"
import assert from "node:assert/strict"
import { copyFileSync, existsSync, readFileSync } from "node:fs"
import { basename, join } from "node:path"
import { postgresUrl } from "../test/support/databases.ts"
import { Project } from "./cli/project.ts"
import { type Block, blocksOf } from "./docs/markdown.ts"

const [tarball] = process.argv.slice(2)
if (tarball === undefined || !existsSync(tarball) || !process.env.POSTGRES_URL) {
  console.error(
    "Usage: node --conditions=effect-repository-source scripts/check-tutorial.ts TARBALL, with POSTGRES_URL set"
  )
  process.exit(2)
}

const page = "docs/tutorial.md"

const follow = (project: Project, server: string): void => {
  const shell = (command: string): string => {
    const [, name, value] = /^export (\w+)=(\S+)$/.exec(command) ?? []
    if (name === undefined) return project.run("bash", "-c", command).stdout
    project = project.with({ [name]: value.startsWith("postgres:") ? server : value })
    return ""
  }

  const apply = ({ language, text }: Block): void => {
    const [first, ...lines] = text.split("\n")
    const path = /^ ?\/\/ (\S+)$/.exec(first)?.[1]
    const without = (sign: string) => lines.flatMap((line) => (line[0] === sign ? [] : line.slice(1))).join("\n")
    if (language === "sh") text.split("\n").forEach(shell)
    else if (language === "console") {
      for (const step of text.split(/^\$ /m).slice(1)) {
        const [command, ...output] = step.split("\n")
        assert.equal(shell(command).trim(), output.join("\n").trim())
      }
    } else if (language === "ts" && path !== undefined) project.write(path, `${text}\n`)
    else if (language === "diff" && path !== undefined) project.edit(path, without("+"), without("-"))
    else assert.fail("This block is neither commands nor a named file")
  }

  for (const block of blocksOf(readFileSync(join(import.meta.dirname, "..", page), "utf8"))) {
    console.log(`${page}:${block.line}`)
    apply(block)
  }
}

const project = Project.empty().with({ npm_config_prefer_offline: "true", npm_config_audit: "false" })
try {
  copyFileSync(tarball, join(project.root, basename(tarball)))
  await Effect.runPromise(Effect.scoped(Effect.map(postgresUrl, (server) => follow(project, server))))
  console.log("The tutorial's commands succeed, and print what it shows.")
} finally {
  project.remove()
}
