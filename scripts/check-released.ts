/**
 * Shows that programs written for a release still work with today's package, and that what they stored still opens.
 *
 *     node --conditions=effect-repository-source scripts/check-released.ts [PART...] [--tarball FILE]
 *
 * With no part named, all of them run. With no tarball, the working tree is built and packed. The parts use the servers
 * that POSTGRES_URL and MYSQL_URL name.
 */
import { resolve } from "node:path"
import { parseArgs } from "node:util"
import { checkCache } from "./released/cache.ts"
import { checkCommands } from "./released/commands.ts"
import { checkExports } from "./released/exports.ts"
import { checkMigrations } from "./released/migrations.ts"
import { checkStoredData } from "./released/storedData.ts"
import { checkConformance, checkExamples, checkOwnStore } from "./released/suites.ts"
import { packRelease, packWorkingTree } from "./released/tarballs.ts"
import { Upgrade } from "./released/upgrade.ts"

/** Add the commit of each new release. */
const releases = ["b166b66"]

const parts: Record<string, (upgrade: Upgrade) => void | Promise<void>> = {
  exports: checkExports,
  commands: checkCommands,
  "own-store": checkOwnStore,
  conformance: checkConformance,
  examples: checkExamples,
  data: checkStoredData,
  migrations: checkMigrations,
  cache: checkCache
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { tarball: { type: "string" } } })
const unknown = positionals.find((name) => !Object.hasOwn(parts, name))
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}". The parts are: ${Object.keys(parts).join(", ")}.`)
  process.exit(2)
}

const current = values.tarball === undefined ? packWorkingTree() : resolve(values.tarball)
for (const commit of releases) {
  const released = packRelease(commit)
  for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) {
    const upgrade = new Upgrade(commit, { released, current })
    try {
      await parts[name](upgrade)
      console.log(`ok      ${commit} ${name}`)
    } catch (error) {
      console.error(`FAILED  ${commit} ${name}\n${error instanceof Error ? error.message : error}\n`)
      process.exitCode = 1
    } finally {
      upgrade.removeProjects()
    }
  }
}
