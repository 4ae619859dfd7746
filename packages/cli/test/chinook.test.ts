import { describe, expect, it } from "@effect/vitest"
import { Array as Arr, DateTime, Effect, Stream } from "effect"
import { StoreValue } from "effect-repository"
import { Csv } from "effect/encoding"
import { readFileSync } from "node:fs"
import { join } from "node:path"
import { plural, pascal } from "../src/internal/generate/names.ts"
import { chinookDdl, chinookName, chinookTables } from "./support/chinookSchema.ts"
import { bound } from "./support/pulled.ts"
import { open, sandbox, targets } from "./support/sandbox.ts"

const folder = process.env.CHINOOK_DIR

const read = (name: string): string => {
  if (!folder) throw new Error("CHINOOK_DIR is not set, and REQUIRE_SERVICES forbids skipping")
  return readFileSync(join(folder, name), "utf8")
}

const cellsOf = (table: string) =>
  Stream.make(read(`${table}.csv`)).pipe(Stream.pipeThroughChannel(Csv.decodeString()), Stream.runCollect)

/** A value as the CSV files spell it. */
const asCell = (value: any): string => {
  if (DateTime.isDateTime(value)) return DateTime.formatIso(value).slice(0, 19).replace("T", " ")
  return typeof value === "object" && value !== null ? StoreValue.decimal(value, 2) : String(value ?? "")
}

describe.skipIf(!folder && !process.env.REQUIRE_SERVICES).each(targets)("Chinook's rows on $name", (target) => {
  it.live("pulled code reads every row, follows relations, writes, and passes check", () =>
    Effect.gen(function* () {
      const project = yield* sandbox
      const { flag, exec, sql, client } = yield* open(target, project)
      yield* exec(...chinookDdl(target.dialect))
      const expected = new Map<string, Array<Csv.Row>>()
      for (const table of Object.keys(chinookTables)) {
        const [header, ...rows] = yield* cellsOf(table)
        expected.set(plural(pascal(table)), rows)
        const names = header.map((name) => chinookName(target.dialect, name))
        for (const chunk of Arr.chunksOf(rows, 1000)) {
          const records = Arr.map(chunk, (row) => Object.fromEntries(row.map((cell, i) => [names[i], cell || null])))
          yield* sql`INSERT INTO ${sql(chinookName(target.dialect, table))} ${sql.insert(records)}`.unprepared
        }
      }

      expect((yield* project.ok("pull", "--out", "music", flag)).err).toEqual([])
      expect(yield* project.ok("check", "--repositories", "music", flag)).toMatchObject({
        out: ["11 repositories match the database."],
        err: []
      })

      const { repositories, relations, run } = yield* bound(project, "music", client)
      let total = 0
      for (const [name, rows] of expected) {
        const found: Array<object> = yield* run(repositories[name].all())
        const lines = found.map((row) => Object.values(row).map(asCell).join("|"))
        expect(lines.toSorted(), name).toEqual(rows.map((row) => row.join("|")).toSorted())
        total += found.length
      }
      expect(total).toBe(15_607)

      const track = yield* run(repositories.Tracks.get(1, { include: relations.Tracks }))
      expect(track).toMatchObject({ album: { artistId: 1 }, genre: { name: "Rock" }, mediaType: { mediaTypeId: 1 } })
      expect(track.playlists.map(({ playlistId }: any) => playlistId)).toEqual([1, 8, 17])
      const manager = yield* run(repositories.Employees.get(2, { include: relations.Employees }))
      expect(manager.reportsToEmployee.employeeId).toBe(1)
      expect(manager.employeesByReportsTo.map(({ employeeId }: any) => employeeId)).toEqual([3, 4, 5])
      expect(
        yield* run(Effect.flip(repositories.Albums.create({ albumId: 999, title: "None", artistId: 999 })))
      ).toMatchObject({
        _tag: "ForeignKeyViolation",
        fields: ["artistId"]
      })
    })
  )
})
