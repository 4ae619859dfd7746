/** A file is read right, or the user is told what is doubtful and which option decides it. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Logger, Schema, Stream } from "effect"
import type { ImportOptions, Rejection, Warning } from "effect-repository/csv"
import { Model } from "effect/schema"
import { invalidCsv, rejectedRows, rowsOf, streamOf } from "./fixtures.ts"

const text = Schema.NullOr(Schema.String)
const int = Schema.NullOr(Schema.Int)

const read = Effect.fnUntraced(function* (fields: object, content: string, options: ImportOptions = {}) {
  const warnings: Array<Warning> = []
  const rows = yield* rowsOf(fields, content, { ...options, onWarning: (warning) => warnings.push(warning) })
  return { rows: rows.map((row) => Object.values(row)), warnings }
})

const warning = (line: number, option: string, words: string) => ({
  line,
  option,
  reason: expect.stringContaining(words)
})

const firstReason = (...args: Parameters<typeof rowsOf>) =>
  Effect.map(rejectedRows(rowsOf(...args)), ({ rejected }) => rejected[0].reason)

describe("a file that may have no header", () => {
  const fields = { a: text, b: text }
  const columns = { a: 0, b: 1 }
  const mapRow: ImportOptions["mapRow"] = (cells) => ({ a: cells[0], b: cells[1] })

  it.effect.each([
    "2024-01-05,10.50\n2024-01-06,20.00",
    "2024-01-05,10.50",
    "Ann,30\nBo,25",
    "Ann,1990\nBo,1985",
    "Ann,ann@example.com\nBo,bo@example.com",
    '"Rent";"-1.200,50"\n"Pay";"3.000,00"'
  ])("is ambiguous when it starts like its rows: %j", (content) =>
    Effect.gen(function* () {
      for (const options of [{ columns }, { mapRow }]) {
        const error = yield* invalidCsv(rowsOf(fields, content, options))
        expect(error).toMatchObject({ kind: "Ambiguous", option: "header", line: 1 })
        const { length } = content.split("\n")
        expect((yield* read(fields, content, { ...options, header: false })).rows).toHaveLength(length)
        expect(yield* read(fields, content, { ...options, header: true })).toMatchObject({
          rows: { length: length - 1 },
          warnings: []
        })
      }
    })
  )

  it.effect.each(["Ann,Oslo\nBo,Rome", "Country,2023\nNorway,5", "0,1\n5,6", "2024-01-05,pending\n2024-01-06,20"])(
    "gets a warning when its text cannot tell: %j",
    (content) =>
      Effect.gen(function* () {
        for (const options of [{ columns }, { mapRow }]) {
          expect(yield* read(fields, `\n${content}`, options)).toEqual({
            rows: [content.split("\n")[1].split(",")],
            warnings: [warning(2, "header", "line 2 is taken for the header")]
          })
        }
      })
  )

  it.effect("is clean when names or the rows below show the header", () =>
    Effect.gen(function* () {
      for (const content of ["Date,Sum,Other\n2024-01-05,10.50,x", "a,b\nAnn,Oslo", "Country,2024-01-01\nNorway,5"]) {
        expect((yield* read(fields, content, { columns })).warnings).toEqual([])
      }
      const byName: ImportOptions = { mapRow: (cells) => ({ a: cells.Who, b: cells[1] }) }
      expect((yield* read(fields, "Who,7\nAnn,8", byName)).warnings).toEqual([])
    })
  )

  it.effect("has its delimiter found by its first line, whatever the commas of its rows", () =>
    Effect.gen(function* () {
      const { rows, warnings } = yield* read(fields, "Tag;Betrag\n02.03.2018;-17,22", { columns })
      expect([rows, warnings]).toEqual([[["02.03.2018", "-17,22"]], []])
    })
  )

  it.effect("gets a warning when it has a header after all", () =>
    Effect.gen(function* () {
      const { warnings } = yield* read(fields, "a,b\nAnn,Oslo", { columns, header: false })
      expect(warnings).toEqual([warning(1, "header", "names of fields")])
    })
  )
})

describe("columns", () => {
  const fields = { name: Schema.String, email: text, inStock: Schema.NullOr(Schema.Boolean), weight: int }
  const content = "Name *,emial,In stock?,Weight (kg),Shelf\nMug,a@b.c,yes,2,A1"

  it.effect("that no field reads are listed, with the fields that they may be for", () =>
    Effect.gen(function* () {
      const lists = 'no field reads "emial", "Weight (kg)", "Shelf", and no column fills email, weight'
      expect(yield* read(fields, content)).toEqual({
        rows: [["Mug", null, true, null]],
        warnings: [warning(1, "columns", `${lists} (did you mean "emial" for email, "Weight (kg)" for weight?)`)]
      })
      expect((yield* read(fields, content, { extraColumns: "ignore" })).warnings).toEqual([])
    })
  )

  it.effect("that mapRow misses are named when a field is likely meant", () =>
    Effect.gen(function* () {
      const mapRow: ImportOptions["mapRow"] = (cells, { read }) => ({ ...read(), weight: +cells["Weight (kg)"] })
      const { warnings } = yield* read(fields, content, { mapRow })
      expect(warnings).toEqual([warning(1, "columns", '(did you mean "emial" for email?)')])
    })
  )

  it.effect("match by their plain name first, and never by a sign that changes the meaning", () =>
    Effect.gen(function* () {
      const { rows } = yield* read(fields, "name,email?,email,weight %\nMug,yes,a@b.c,5")
      expect(rows).toEqual([["Mug", "a@b.c", null, null]])
    })
  )

  it.effect("give no warning when they are absent, declined, empty or the numbers of rows", () =>
    Effect.gen(function* () {
      expect((yield* read(fields, ",name,,email\n0,Mug,,x", { columns: { email: false } })).warnings).toEqual([])
    })
  )

  it.effect("with no name are not blamed on quotes, and each remedy works", () =>
    Effect.gen(function* () {
      const bank = "name,weight,\nRent,5,\nPay,7,CR"
      const reason = yield* firstReason(fields, bank)
      expect(reason).toMatch(/Cell 3 .* no name.*`columns: { field: 2 }`.*`extraColumns: "ignore"`/)
      expect(reason).not.toContain("quote")
      expect((yield* read(fields, bank, { extraColumns: "ignore" })).rows).toHaveLength(2)
      const narrow = "name,weight\nRent,5,DR\nPay,7,CR"
      expect(yield* firstReason(fields, narrow)).toContain("the header may lack a name")
      for (const each of [bank, narrow]) {
        const { rows, warnings } = yield* read(fields, each, { columns: { email: 2 } })
        expect([rows[1], warnings]).toEqual([["Pay", "CR", null, 7], []])
      }
    })
  )
})

describe("null markers", () => {
  const fields = { a: text, n: int }

  it.effect.each(["NULL", "\\N", "#N/A"])("%s in text gets one warning, unless it is in quotes", (marker) =>
    Effect.gen(function* () {
      const content = `a,n\n"${marker}",1\n${marker},2\n${marker},3`
      expect((yield* read(fields, content)).warnings).toEqual([warning(3, "nullValues", "`nullValues`")])
      expect((yield* read(fields, content, { nullValues: [] })).warnings).toEqual([])
      const { rows, warnings } = yield* read(fields, content, { nullValues: [marker] })
      expect([rows.map(([a]) => a), warnings]).toEqual([[marker, null, null], []])
    })
  )

  it.effect.each([
    ['"a","n"\n"NULL","NULL"', null],
    ['"a","n"\n"NULL",NULL', "NULL"],
    ['a,n\n"n,a","NULL"', null]
  ] as const)("quotes count only where the writer had a choice: %j", ([content, a]) =>
    Effect.gen(function* () {
      expect((yield* read(fields, content, { nullValues: ["NULL", "n,a"] })).rows).toEqual([[a, null]])
    })
  )

  it.effect("names and codes are not markers", () =>
    Effect.gen(function* () {
      expect((yield* read(fields, "a\nNA\nNull\nNone\n-")).warnings).toEqual([])
    })
  )

  it.effect.each(["0/0/00", "00.00.0000", "0000-00-00 00:00:00"])("the date %s asks for nullValues", (cell) =>
    Effect.gen(function* () {
      const born = { born: Schema.NullOr(Model.Date) }
      const content = `"born"\n"${cell}"`
      expect(yield* firstReason(born, content)).toContain("`nullValues`")
      expect(yield* rowsOf(born, content, { nullValues: [cell] })).toEqual([{ born: null }])
    })
  )
})

describe("quotes", () => {
  const fields = { a: text, b: text, n: int }
  const ditto = 'a\tb\tn\nA\t"\t1\nB\tMug\t2\nC\t"\t3'

  it.effect("that merge rows get a warning, and can be plain text", () =>
    Effect.gen(function* () {
      for (const content of [ditto, ditto.replaceAll("\t", ",")]) {
        expect((yield* read(fields, content)).warnings).toEqual([warning(2, "quote", "lines 2 to 4")])
        expect((yield* read(fields, content, { quote: '"' })).warnings).toEqual([])
        const { rows, warnings } = yield* read(fields, content, { quote: false })
        expect([rows.join(" "), warnings]).toEqual(['A,",1 B,Mug,2 C,",3', []])
      }
    })
  )

  it.effect("around real line breaks get none", () =>
    Effect.gen(function* () {
      const content = 'a,b,n\nA,"1 Main St, Flat 2\nOslo, Norway",1\nB,"x,y\nz,w",2\nC,"\n",3'
      expect(yield* read(fields, content)).toMatchObject({ rows: { length: 3 }, warnings: [] })
    })
  )

  it.effect("that break a row or the file name the option that reads it", () =>
    Effect.gen(function* () {
      for (const row of ['"Weird Al" Yankovic\tx\t1', '"\t"\t1']) {
        expect(yield* firstReason(fields, `a\tb\tn\n${row}`)).toContain("`quote: false`")
      }
      expect(yield* invalidCsv(rowsOf(fields, 'a\tb\tn\nA\t"\t1'))).toMatchObject({ option: "quote" })
      expect(yield* firstReason(fields, 'a,b,n\nA,"Say \\"hi\\"",1')).toContain("`escape:")
      expect(yield* invalidCsv(rowsOf(fields, 'a,b,n\nA,"5\\"",1'))).toMatchObject({ option: "escape" })
    })
  )

  it.effect("can be escaped, wherever the bytes are cut", () =>
    Effect.gen(function* () {
      const content = `${"\n".repeat(65_520)}a,b,n\n"Say \\"hi\\"","C:\\temp\\\\",1\nx\\,y\\\nz,\\N,2\n\\\\N,"""",3`
      for (let shift = 0; shift < 70; shift++) {
        const stream = Stream.concat(
          streamOf(content.slice(0, 65_537 + shift)),
          streamOf(content.slice(65_537 + shift))
        )
        expect(yield* rowsOf(fields, { stream }, { escape: "\\", nullValues: ["\\N"] })).toEqual([
          { a: 'Say "hi"', b: "C:\\temp\\", n: 1 },
          { a: "x,y\nz", b: null, n: 2 },
          { a: "\\N", b: '"', n: 3 }
        ])
      }
    })
  )

  it.effect("can be single", () =>
    Effect.gen(function* () {
      const content = "a,n\n'It''s',1\n'\"',2"
      expect((yield* read(fields, content)).warnings).toEqual([warning(2, "quote", "single quotes")])
      expect((yield* read(fields, content, { quote: "'" })).rows.map(([a]) => a)).toEqual(["It's", '"'])
      expect((yield* invalidCsv(rowsOf(fields, "'a','n'\n'x',1"))).reason).toContain("`quote:")
    })
  )
})

describe("a footer", () => {
  const fields = { region: Schema.String, sales: int }
  const table = "region,sales\nNorth,1200\nSouth,800\n"
  const rows = [
    ["North", 1200],
    ["South", 800]
  ]

  it.effect.each([
    ["\nSource: Statistics Office", 1],
    ["(2 rows)", 1],
    ["\nFigures are rounded, in thousands, and provisional\nStatistics Office\n\n", 2],
    ["Statistics Office", 1],
    ["\nUpdated,yesterday", 1]
  ] as const)("that is rejected names the option: %j", ([end, footer]) =>
    Effect.gen(function* () {
      expect(yield* firstReason(fields, table + end)).toContain(`\`footer: ${footer}\``)
      expect(yield* read(fields, table + end, { footer })).toEqual({ rows, warnings: [] })
    })
  )

  it.effect("is not advised to be padded", () =>
    Effect.gen(function* () {
      expect(yield* firstReason(fields, `${table}\nSource: Statistics Office`)).not.toContain("shortRows")
    })
  )

  it.effect.each(["Total,2000", ",\nStatistics Office,", "\nStatistics Office"])(
    "that would be stored gets a warning: %j",
    (end) =>
      Effect.gen(function* () {
        const line = 3 + end.split("\n").length
        const { warnings } = yield* read(fields, table + end, { shortRows: "pad" })
        expect(warnings).toEqual([warning(line, "footer", "`footer: 1`")])
        expect((yield* read(fields, table + end, { shortRows: "pad", footer: 0 })).warnings).toEqual([])
      })
  )

  it.effect("is not seen in last rows that are data", () =>
    Effect.gen(function* () {
      for (const end of ["East,", "\nEast,5", "Total Energies,5"]) {
        expect((yield* read(fields, table + end)).warnings).toEqual([])
      }
    })
  )

  it.effect("that is counted with its blank line gets a warning", () =>
    Effect.gen(function* () {
      const { warnings } = yield* read(fields, `${table}\nSource: us`, { footer: 2 })
      expect(warnings).toEqual([warning(3, "footer", "`footer: 1`")])
    })
  )

  it.effect("is dropped from a long file, and has no say in how numbers are read", () =>
    Effect.gen(function* () {
      const content = `region;share\n${"North;1,234\n".repeat(7000)}South;2,5\nVersion;1.5`
      const { rows } = yield* read({ region: text, share: Schema.Number }, content, { footer: 1 })
      expect([rows.length, rows[0]]).toEqual([7001, ["North", 1.234]])
    })
  )
})

describe("reports", () => {
  const fields = { a: text, n: Schema.Int.check(Schema.isGreaterThan(0)) }

  it.effect("warnings go to the log, also when the import fails", () =>
    Effect.gen(function* () {
      const logs: Array<unknown> = []
      const logger = Logger.layer([Logger.make(({ logLevel, message }) => logs.push([logLevel, String(message)]))])
      yield* Effect.provide(invalidCsv(rowsOf(fields, "a,m\nx,1")), logger)
      expect(logs).toEqual([["Warn", expect.stringMatching(/^Importing into rows, at line 1: no field reads "m"/)]])
    })
  )

  it.effect("onWarning can refuse the file", () =>
    Effect.gen(function* () {
      const options = { onWarning: Effect.fail } as ImportOptions
      expect(yield* Effect.flip(rowsOf(fields, "a,n\nNULL,1", options))).toMatchObject({ option: "nullValues" })
    })
  )

  it.effect("onRejected gets each bad row in order, before the next chunk", () =>
    Effect.gen(function* () {
      const events: Array<number | string> = []
      yield* rowsOf(fields, "a,n\nA,0\nB,x\nC,1\nD,x", {
        onError: "skip",
        chunkSize: 3,
        onRejected: ({ line }: Rejection) => Effect.sync(() => events.push(line)),
        onProgress: ({ rejected }) => events.push(`${rejected} so far`)
      })
      expect(events).toEqual([2, 3, "2 so far", 5, "3 so far"])
    })
  )
})
