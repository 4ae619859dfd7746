import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { randomUUID } from "node:crypto"
import { join } from "node:path"
import { failures, remarks } from "../../../scripts/round-trip/report.ts"
import { roundTrip } from "../../../scripts/round-trip/roundTrip.ts"
import { oddSchemas } from "./support/oddSchemas.ts"
import { emptyFolder, open, postgres, sqlite, type Target, targets } from "./support/sandbox.ts"

/** The script copies a whole database, so on PostgreSQL a schema in the shared one will not do. */
const roundTripOn = Effect.fnUntraced(function* (target: Target, statements: ReadonlyArray<string>) {
  const project = yield* emptyFolder
  let url = target === sqlite ? `sqlite:${join(project.root, "app.db")}` : yield* target.url
  if (target === postgres) {
    const { exec } = yield* open(postgres, project)
    const name = `scratch_${randomUUID().replaceAll("-", "")}`
    yield* Effect.acquireRelease(exec(`CREATE DATABASE ${name}`), () =>
      Effect.orDie(exec(`DROP DATABASE ${name} WITH (FORCE)`))
    )
    url = Object.assign(new URL(process.env.POSTGRES_URL!), { pathname: name }).href
  }
  const opening = open({ ...target, url: Effect.succeed(url) }, project)
  yield* Effect.scoped(Effect.flatMap(opening, ({ exec }) => exec(...statements)))
  return yield* roundTrip(url)
})

const circle = "a circle of required foreign keys needed `foreignKeys: false` in memory"

const expected = {
  sqlite: { tables: 6, remarks: [] },
  mysql: { tables: 4, remarks: [`clerks factory: ${circle}`, `shops factory: ${circle}`] },
  postgres: {
    tables: 4,
    remarks: [
      `clerks factory: ${circle}`,
      `films factory: ${circle}`,
      `payments factory: a check or a partition needed the values of a stored row; ${circle}`,
      `shops factory: ${circle}`
    ]
  }
}

it.live.each(targets)(
  "every odd table of $name makes the round trip",
  (target) =>
    Effect.gen(function* () {
      const result = yield* roundTripOn(target, oddSchemas[target.dialect])
      expect(failures(result)).toEqual([])
      expect({ tables: result.tables.length, remarks: remarks(result) }).toEqual(expected[target.dialect])
      expect(result.tables.filter(({ rows }) => rows === 0)).toEqual([])
    }),
  180_000
)

it.live(
  "the round trip reports each step that fails",
  () =>
    Effect.gen(function* () {
      const result = yield* roundTripOn(sqlite, [
        "CREATE TABLE broken (id TEXT PRIMARY KEY)",
        "INSERT INTO broken VALUES (NULL)",
        "CREATE TABLE mixed (id INTEGER PRIMARY KEY, at DATETIME)",
        "INSERT INTO mixed (at) VALUES (1735689600000), (1735689600000), ('2024-03-01 10:00:00')",
        "CREATE TABLE picky (id INTEGER PRIMARY KEY, n INTEGER NOT NULL CHECK (n < 0))"
      ])
      expect(failures(result).map((line) => line.split(":")[0])).toEqual([
        ...["pull", "read", "save", "import"].map((step) => `broken ${step}`),
        "mixed import",
        "picky factory"
      ])
    }),
  180_000
)
