/** A release and today's package share one cache, as they do while a deployment is rolled out. */
import assert from "node:assert/strict"
import type { Upgrade, Version } from "./upgrade.ts"

export const checkCache = (upgrade: Upgrade): void => {
  const projects = {
    released: upgrade.projectWithPrograms("released"),
    current: upgrade.projectWithPrograms("current")
  }
  const run = (version: Version, ...steps: ReadonlyArray<string>) =>
    projects[version].run("node", "cacheUser.ts", projects.released.root, ...steps).stdout
  const expectRead = (version: Version, expected: number, rule: string, ...then: ReadonlyArray<string>) => {
    const answers: Record<string, number> = JSON.parse(run(version, "read", ...then))
    const wrong = Object.entries(answers).filter(([, answer]) => answer !== expected)
    assert.ok(wrong.length === 0, `${rule}: expected ${expected}, and got ${JSON.stringify(answers)}`)
  }

  // `sql` changes the row without telling the cache, so an answer of 1 can only come from an entry.
  run("released", "create=1", "read", "sql=2")
  expectRead("current", 1, "Today's package reads the release's entries", "update=3")
  expectRead("released", 3, "Today's write invalidates the release's entries", "update=4")
  expectRead("current", 4, "Today's package reads the release's write", "sql=5")
  expectRead("current", 4, "Today's package keeps entries of its own")
  run("released", "update=6")
  expectRead("current", 6, "The release's write invalidates today's entries")
  console.log("The release's cache entries open, and each version's writes invalidate the other's entries.")
}
