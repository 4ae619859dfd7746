/** Runs the music store on the data in `CHINOOK_DIR`, on every store, and compares its report with `expected.json`. */
import { Effect } from "effect"
import assert from "node:assert/strict"
import { execFileSync } from "node:child_process"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { mysqlUrl, postgresUrl } from "../test/support/databases.ts"

const folder = process.env.CHINOOK_DIR ?? assert.fail("Set CHINOOK_DIR")
const expected = JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"))

const check = Effect.gen(function* () {
  for (const url of ["memory:", "pglite:", "sqlite::memory:", yield* postgresUrl, yield* mysqlUrl]) {
    const args = ["start", "--silent", "--", "--data", folder, "--database", url, "--json"]
    assert.deepEqual(JSON.parse(execFileSync("npm", args, { encoding: "utf8" })), expected)
    console.log(`The Chinook report is right on ${url.split(":")[0]}`)
  }
})

await Effect.runPromise(Effect.scoped(check))
