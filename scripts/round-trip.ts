/**
 * Tries the library on a database that something else made, and prints which tables pass which steps:
 *
 *     node --conditions=effect-repository-source scripts/round-trip.ts URL [--keep]
 *
 * The database is only read: the steps run on copies. On a server that takes the right to create databases. MySQL
 * needs `mysqldump` and `mysql`, and a PostgreSQL database that is in use needs `pg_dump` and `psql`.
 * `--keep` leaves the pulled code in `.scratch/`.
 */
import * as NodeRuntime from "@effect/platform-node-shared/NodeRuntime"
import { Effect } from "effect"
import { parseArgs } from "node:util"
import { failures, reportOf } from "./round-trip/report.ts"
import { roundTrip } from "./round-trip/roundTrip.ts"

const { positionals, values } = parseArgs({ allowPositionals: true, options: { keep: { type: "boolean" } } })
if (positionals.length !== 1) {
  console.error("usage: round-trip.ts URL [--keep]")
  process.exit(2)
}

// An interruption drops the copies too.
NodeRuntime.runMain(
  Effect.map(roundTrip(positionals[0], { keep: values.keep === true }), (result) => {
    console.log(reportOf(result))
    process.exitCode = failures(result).length === 0 ? 0 : 1
  })
)
