/** Real data, written again in the forms that spreadsheets give it. The expected rows come from Effect's own parser. */
import { describe, expect, it } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer, Schema, Stream } from "effect"
import { Column, Repository } from "effect-repository"
import { exportCsv, importCsv } from "effect-repository/csv"
import { MemoryStore } from "effect-repository/memory"
import { Csv } from "effect/encoding"
import { readdirSync, readFileSync } from "node:fs"
import { join } from "node:path"
import { type Content, fitsWindows1252, streamOf, textOf, utf16be, utf16le, windows1252 } from "./fixtures.ts"

const folder = process.env.CHINOOK_DIR
if (!folder && process.env.REQUIRE_SERVICES)
  throw new Error("CHINOOK_DIR is not set, and REQUIRE_SERVICES forbids skipping")

type Grid = ReadonlyArray<ReadonlyArray<string>>
type Kind = "integer" | "money" | "date" | "text"

const kindOf = (name: string): Kind => {
  if (/_id$|^(reports_to|milliseconds|bytes|quantity)$/.test(name)) return "integer"
  return /^(total|unit_price)$/.test(name) ? "money" : name.endsWith("_date") ? "date" : "text"
}

const schemas = { integer: Schema.Int, money: Column.decimal(10, 2), date: Schema.DateTimeUtc, text: Schema.String }

const spelled = (value: unknown): string | null => {
  if (BigDecimal.isBigDecimal(value)) return BigDecimal.toNumberUnsafe(value).toFixed(2)
  if (DateTime.isDateTime(value)) return DateTime.formatIso(value).slice(0, 19).replace("T", " ")
  return value === null ? null : String(value)
}

const write = (grid: Grid, delimiter = ",", newline = "\n", quoteAll = false): string => {
  const quoted = (cell: string) =>
    quoteAll || cell.includes(delimiter) || cell.includes('"') ? `"${cell.replaceAll('"', '""')}"` : cell
  return grid.map((row) => row.map(quoted).join(delimiter) + newline).join("")
}

const respell = ([header, ...rows]: Grid, spellers: Partial<Record<Kind, (cell: string) => string>>): Grid => {
  const each = header.map((name) => spellers[kindOf(name)] ?? String)
  return [header, ...rows.map((row) => row.map((cell, i) => cell && each[i](cell)))]
}

const grouped = (separator: string) => (cell: string) => cell.replace(/\B(?=(\d{3})+$)/g, separator)
const dated = (pattern: string) => (cell: string) => cell.replace(/^(\d+)-(\d+)-(\d+) (.*)/, pattern)
const padded = (cell: string) => `  ${cell} `
const monthName = new Intl.DateTimeFormat("en", { dateStyle: "long", timeZone: "UTC" })

const german = { integer: grouped("."), money: (cell: string) => cell.replace(".", ","), date: dated("$3.$2.$1") }
const american = { integer: grouped(","), money: (cell: string) => `$${cell}`, date: dated("$2/$3/$1 12:00 AM") }

const forms: Record<string, (grid: Grid) => Content> = {
  "the clean form": (grid) => write(grid),
  "UTF-8 with a mark, CRLF and quotes on every cell": (grid) => `\uFEFF${write(grid, ",", "\r\n", true)}`,
  "UTF-16 with tabs and zoned times": (grid) =>
    utf16le(`\uFEFF${write(respell(grid, { date: dated("$1-$2-$3T02:00+02:00") }), "\t", "\r\n")}`),
  "UTF-16BE with pipes, CR and month names": (grid) =>
    utf16be(`\uFEFF${write(respell(grid, { date: (cell) => monthName.format(new Date(`${cell}Z`)) }), "|", "\r")}`),
  "Windows-1252 with semicolons, decimal commas and dotted dates": (grid) =>
    windows1252(write(respell(grid, german), ";", "\r\n")),
  "a sep= line, thousands commas, dollars and American dates": (grid) => `sep=,\n${write(respell(grid, american))}`,
  "a title, blank rows, padding, and reversed, extra and empty columns": (grid) => {
    const [header, ...rows] = respell(grid, { integer: padded, money: padded })
    const table = [header.map((name) => padded(name.replaceAll("_", " ").toUpperCase())), ...rows]
    const wide = table.map((row, i) => [...row.toReversed(), i === 0 ? "Checked" : "x", "", ""])
    return `Chinook report,,,\n\n${write(wide.slice(0, 3))},,,\n\n${write(wide.slice(3))},,,\n`
  }
}

/** Imports into a fresh table, and gives its cells in the clean form along with an export. */
const load = (header: ReadonlyArray<string>, content: Content) => {
  const fields = Object.fromEntries(header.map((name) => [name, Schema.NullOr(schemas[kindOf(name)])]))
  const model = Schema.Struct({ id: Column.id, ...fields })
  class Rows extends Repository.Service<Rows>()("Rows", { model, table: "rows" }) {}
  return Effect.gen(function* () {
    const rows = yield* Rows
    yield* importCsv(rows, { stream: streamOf(content) })
    const stored: ReadonlyArray<Record<string, unknown>> = yield* rows.all()
    return { cells: stored.map((row) => header.map((name) => spelled(row[name]))), exported: textOf(exportCsv(rows)) }
  }).pipe(Effect.provide(Layer.provide(Rows.layer, MemoryStore.layer), { local: true }))
}

const cellsOf = (grid: Grid) => grid.slice(1).map((row) => row.map((cell) => cell || null))

describe.skipIf(!folder)("the Chinook files", () => {
  const files = folder ? readdirSync(folder).filter((name) => name.endsWith(".csv")) : []
  const grids = files.map((name): Grid =>
    Effect.runSync(
      streamOf(readFileSync(join(folder!, name))).pipe(Stream.pipeThroughChannel(Csv.decode()), Stream.runCollect)
    )
  )

  it("are all there", () => {
    expect(grids.flatMap(cellsOf)).toHaveLength(15_607)
  })

  it.effect.each(Object.keys(forms))("give the same rows in %s", (name) =>
    Effect.gen(function* () {
      for (const all of grids) {
        // A few Czech and Polish names have letters that this code page lacks.
        const grid = name.startsWith("Windows")
          ? all.filter((row) => Array.from(row.join("")).every(fitsWindows1252))
          : all
        expect((yield* load(grid[0], forms[name](grid))).cells).toEqual(cellsOf(grid))
      }
    })
  )

  it.effect("give the same rows after an export and an import", () =>
    Effect.gen(function* () {
      for (const grid of grids) {
        const { exported } = yield* load(grid[0], write(grid))
        expect((yield* load(grid[0], yield* exported)).cells).toEqual(cellsOf(grid))
      }
    })
  )
})
