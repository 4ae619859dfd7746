import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema, Stream } from "effect"
import type { ImportOptions } from "effect-repository/csv"
import { Model } from "effect/schema"
import { type Content, invalidCsv, rejectedRows, rowsOf, streamOf, utf16be, utf16le, windows1252 } from "./fixtures.ts"

const fields = { fullName: Schema.String, age: Schema.Int, note: Schema.NullOr(Schema.String) }
const people = [
  { fullName: "Zoë “Z” Köhler", age: 31, note: "5 €, paid" },
  { fullName: "Luís", age: 7, note: null }
]
const clean = 'fullName,age,note\nZoë “Z” Köhler,31,"5 €, paid"\nLuís,7,\n'
const withDelimiter = (delimiter: string) => clean.replace(/,(?! )/g, delimiter)

const forms: Record<string, Content> = {
  "UTF-8": clean,
  "UTF-8 with a mark": `\uFEFF${clean}`,
  "UTF-16LE with a mark": utf16le(`\uFEFF${clean}`),
  "UTF-16BE with a mark": utf16be(`\uFEFF${clean}`),
  "UTF-16LE with no mark": utf16le(clean),
  "UTF-16BE with no mark": utf16be(clean),
  "Windows-1252": windows1252(clean),
  semicolons: withDelimiter(";"),
  tabs: withDelimiter("\t"),
  pipes: withDelimiter("|"),
  "a sep= line": `\uFEFFsep=^\r\n${withDelimiter("^")}`,
  CRLF: clean.replaceAll("\n", "\r\n"),
  CR: clean.replaceAll("\n", "\r"),
  "no last line end": clean.trimEnd(),
  "a Ctrl-Z at the end": `${clean}\x1A`,
  "a title": `Members; by age,,\nExported,2025-01-01\n\n${clean}`,
  "a title that is a field's name": `Note\n${clean}`,
  "blank rows": `\n \n${clean.replaceAll("\n", "\n\n,,\n , ,\n")}`,
  "trailing empty columns": clean.replaceAll("\n", ",,\n"),
  "a trailing delimiter on the rows alone": clean.replaceAll("\n", ",\n").replace("note,", "note"),
  "padded headers and numbers": clean.replace("fullName,age,note", " Full Name , AGE ,note ").replace("31", " 31 "),
  "column names": clean.replace("fullName", "full_name"),
  "a space after each delimiter": withDelimiter(", "),
  "spaces around each delimiter": withDelimiter("  | "),
  "every cell in quotes": '"fullName","age","note"\n"Zoë “Z” Köhler","31","5 €, paid"\n"","",""\n"Luís","7",""\n',
  "other and more columns": 'note,x,age,x,fullName\n"5 €, paid",1,31,2,Zoë “Z” Köhler\n,,7,,Luís',
  "an unnamed index column": ',fullName,age,note\n0,Zoë “Z” Köhler,31,"5 €, paid"\n1,Luís,7,'
}

describe("a file gives the same rows", () => {
  it.effect.each(Object.keys(forms))("with %s", (name) =>
    Effect.gen(function* () {
      for (const size of [undefined, 1])
        expect(yield* rowsOf(fields, { stream: streamOf(forms[name], size) })).toEqual(people)
    })
  )
})

describe("encodings", () => {
  const ascii = `fullName,age,note\n${"Ann,1,plain text that fills the file\n".repeat(5000)}`

  it.effect("finds Windows-1252 whose first letter comes late", () =>
    Effect.gen(function* () {
      const rows = yield* rowsOf(fields, windows1252(`${ascii}Šárka,2,café`))
      expect(rows.at(-1)).toEqual({ fullName: "Šárka", age: 2, note: "café" })
    })
  )

  it.effect("names the line where a file changes its encoding", () =>
    Effect.gen(function* () {
      const utf8First = Buffer.concat([Buffer.from(`${ascii}Zoë,1,\n`), windows1252("Zoë,2,\n")])
      const utf8Last = Buffer.concat([windows1252(`${ascii}Zoë,1,\n`), Buffer.from("Zoë,2,\n")])
      for (const content of [utf8First, utf8Last]) {
        expect(yield* invalidCsv(rowsOf(fields, content))).toMatchObject({ kind: "Encoding", line: 5003 })
      }
    })
  )

  it.effect.each([
    ["windows-1251", "Иван", [0xc8, 0xe2, 0xe0, 0xed]],
    ["windows-1250", "Wałek", [0x57, 0x61, 0xb3, 0x65, 0x6b]],
    ["macintosh", "René", [0x52, 0x65, 0x6e, 0x8e]],
    ["shift_jis", "タナカ", [0x83, 0x5e, 0x83, 0x69, 0x83, 0x4a]]
  ] as const)("asks for the encoding of %s, and then reads it", ([encoding, name, bytes]) =>
    Effect.gen(function* () {
      const content = Buffer.concat([Buffer.from("fullName,age\n"), Uint8Array.from(bytes), Buffer.from(",1\n")])
      expect(yield* invalidCsv(rowsOf(fields, content))).toMatchObject({ option: "encoding", line: 2 })
      expect(yield* rowsOf(fields, content, { encoding })).toEqual([{ fullName: name, age: 1, note: null }])
    })
  )
})

describe("headers", () => {
  it.effect("maps fields to names and positions, and leaves one unread", () =>
    Effect.gen(function* () {
      const columns = { fullName: "who", age: 2, note: false } as const
      expect(yield* rowsOf(fields, "Who,note,n,n\nAnn,x,3,4", { columns })).toEqual([
        { fullName: "Ann", age: 3, note: null }
      ])
    })
  )

  it.effect("reads a file with no header by positions, or in the model's order", () =>
    Effect.gen(function* () {
      const ann = [{ fullName: "Ann", age: 3, note: null }]
      expect(yield* rowsOf(fields, "3;Ann", { header: false, columns: { age: 0, fullName: 1 } })).toEqual(ann)
      expect(yield* rowsOf(fields, "1,Ann,3,", { header: false })).toEqual(ann)
      expect((yield* invalidCsv(rowsOf(fields, "Ann,3", { header: false }))).option).toBe("columns")
    })
  )

  it.effect("takes the header from the line that it is given", () =>
    Effect.gen(function* () {
      const rows = yield* rowsOf(fields, "fullName,age\nage,fullName\n3,Ann", { header: 2 })
      expect(rows).toEqual([{ fullName: "Ann", age: 3, note: null }])
    })
  )

  it.effect("does not take a row of data that holds a field's name for the header", () =>
    Effect.gen(function* () {
      const mapRow: ImportOptions["mapRow"] = (cells) => ({ fullName: cells.key, age: Number(cells.value) })
      const rows = yield* rowsOf(fields, "key,value\nsize,1\nage,2\nrank,3", { mapRow })
      expect(rows.map((row) => row.fullName)).toEqual(["size", "age", "rank"])
    })
  )

  it.effect("does not take text that spells out a wider header for the header", () =>
    Effect.gen(function* () {
      const rows = yield* rowsOf(fields, 'fullName,age\n"x\nid;fullName;age;note\n1;Eve;2;y",3')
      expect(rows).toEqual([{ fullName: "x\nid;fullName;age;note\n1;Eve;2;y", age: 3, note: null }])
    })
  )

  it.effect("does not show a first line that may be a row with a password", () =>
    Effect.gen(function* () {
      const error = yield* invalidCsv(rowsOf({ ...fields, pin: Model.Sensitive(Schema.String) }, "Ann,3,hunter2"))
      expect(error.message).toContain("none of the expected names")
      expect(error.message).not.toContain("hunter2")
    })
  )
})

describe("text", () => {
  it.effect("keeps zeros, spaces, line breaks and stray quotes", () =>
    Effect.gen(function* () {
      const rows = yield* rowsOf(fields, 'fullName,age,note\n007,1, a \n5" disk,2,"x\r\n""y"""\n="0171",3,""\n,4,NULL')
      expect(rows.map((row) => [row.fullName, row.note])).toEqual([
        ["007", " a "],
        ['5" disk', 'x\r\n"y"'],
        ["0171", ""],
        ["", "NULL"]
      ])
    })
  )

  it.effect("trims, reads words as NULL and keeps apostrophes on request", () =>
    Effect.gen(function* () {
      const options = { trimText: true, nullValues: ["NULL"], formulaGuard: false }
      const rows = yield* rowsOf(fields, "fullName,age,note\n Ann ,1,NULL\n'=1,2,  ", options)
      expect(rows.map((row) => [row.fullName, row.note])).toEqual([
        ["Ann", null],
        ["'=1", null]
      ])
    })
  )
})

describe("a row of the wrong shape", () => {
  it.effect.each([
    ["Smith, Ann,3,x", "needs quotes"],
    ["Ann,3,a, b", "needs quotes"],
    ["Ann,3,4,", "needs quotes"],
    ["Ann,3", "shortRows"],
    ['"Ann" Smith,3,', "after its closing quote"],
    ["fullName,age,note", "repeats the header"]
  ])("is rejected: %s", ([row, reason]) =>
    Effect.gen(function* () {
      const { rejected } = yield* rejectedRows(rowsOf(fields, `${clean}${row}\nBo,1,`))
      expect(rejected).toMatchObject([{ line: 4, value: undefined, reason: expect.stringContaining(reason) }])
    })
  )

  it.effect("is padded on request", () =>
    Effect.gen(function* () {
      expect(yield* rowsOf(fields, clean.replace("7,", "7"), { shortRows: "pad" })).toEqual(people)
    })
  )
})

describe("a file that cannot be read", () => {
  const cases: Record<string, readonly [Content, ImportOptions, object, string]> = {
    "is empty": ["\n", {}, { kind: "MissingHeader" }, "empty"],
    "lacks a required column": ["fullName,note\nAnn,", {}, { kind: "MissingColumn", line: 1 }, "no column for age"],
    "lacks a mapped column": [clean, { columns: { age: "Years" } }, { kind: "MissingColumn" }, '"Years" for age'],
    "is narrower than a position": [clean, { columns: { age: 3 } }, { kind: "MissingColumn" }, "from 0"],
    "lacks the key of an upsert": [clean, { upsert: { on: "id" } }, { kind: "MissingColumn" }, "`upsert`"],
    "has a header twice": ["age,fullName,age\n1,Ann,2", {}, { kind: "DuplicateHeader" }, "positions 0, 2"],
    "names a field in two ways": ["fullName,Full name,age\nA,B,1", {}, { kind: "DuplicateHeader" }, "fullName"],
    "has an unwanted column": ["fullName,age,nite\nA,1,", { extraColumns: "fail" }, { kind: "ExtraColumn" }, "nite"],
    "never closes a quote": [`${clean}"Bo,1,\nCy,2,`, {}, { kind: "Syntax", line: 4 }, "never closed"],
    "closes a quote in a later row": [`${clean}"Bo,1,\n"Cy",2,`, {}, { kind: "Syntax", line: 4 }, "never closed"],
    "has too long a record": [`${clean}${"x".repeat(99)},1,\n`, { maxRecordSize: 50 }, { line: 4 }, "maxRecordSize"],
    "fits two delimiters": ["1,5;2,5\n3,5;4,5", { header: false }, { kind: "Ambiguous" }, "`delimiter`"],
    "is an .xlsx workbook": ["PK\x03\x04\x14\0", {}, { kind: "NotCsv" }, "workbook"],
    "is an .xls workbook": [Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0, 0xa1), {}, { kind: "NotCsv" }, "workbook"],
    "is a web page": ["<html><table>", {}, { kind: "NotCsv" }, "HTML"],
    "is JSON": ['[{"age": 1}]', {}, { kind: "NotCsv" }, "JSON"],
    "comes with an unknown option": [clean, { dryrun: true } as ImportOptions, { kind: "InvalidOption" }, "dryrun"],
    "comes with a chunk size of 0": [clean, { chunkSize: 0 }, { kind: "InvalidOption" }, "from 1"],
    "comes with an unknown zone": [clean, { timeZone: "Mars/Base" }, { kind: "InvalidOption" }, "timeZone"],
    "comes with an unknown field": [clean, { columns: { Years: "age" } }, { kind: "InvalidOption" }, "Years"]
  }

  it.effect.each(Object.keys(cases))("says so when it %s", (name) =>
    Effect.gen(function* () {
      const [content, options, expected, words] = cases[name]
      const error = yield* invalidCsv(rowsOf(fields, content, options))
      expect(error).toMatchObject(expected)
      expect(error.message).toContain(words)
    })
  )

  it.effect.each([
    ['fullName,age\n"', "RecordTooLarge"],
    ['"', "RecordTooLarge"],
    [`${"a,".repeat(20_000)}\n`, "RecordTooLarge"],
    ["fullName\n", "MissingColumn"]
  ])("fails without reading on to the end, case %#", ([start, kind]) =>
    Effect.gen(function* () {
      const stream = Stream.concat(streamOf(start), Stream.forever(streamOf("Ann\n".repeat(5000))))
      expect((yield* invalidCsv(rowsOf(fields, { stream }))).kind).toBe(kind)
    })
  )
})
