/** Runs in Bun, and prints a line of JSON for each case. */
import { SqliteClient } from "@effect/sql-sqlite-bun"
import { casesOn } from "./cases.js"
import { driverCases } from "./driverCases.js"

const client = SqliteClient.layer({ filename: ":memory:" })

for (const { name, run } of [...casesOn(client, ["rowLocks"]), ...driverCases(client)]) {
  if (name.includes(process.argv[2])) console.log(JSON.stringify({ name, ...(await run()) }))
}
