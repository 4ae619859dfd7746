/** Decides which column of the file each field is read from. */
import type { Repository } from "effect-repository"
import { InvalidCsv } from "../Errors.ts"
import type { IsExpected, Layout } from "./file/layout.ts"
import type { Options } from "./options.ts"

type Field = Repository.FieldDescription

export interface Binding {
  readonly field: Field
  readonly position: number
  /** How errors name the column. */
  readonly label: string | number
}

export interface Columns {
  readonly bindings: ReadonlyArray<Binding>
  /** How many cells a row needs. */
  readonly width: number
  /** Required fields that have no column. Only a write can tell whether a scope or a pipe fills them in. */
  readonly missing: ReadonlyArray<string>
  readonly missingError: (fields: ReadonlyArray<string>) => InvalidCsv
}

/** The fields that an insert through `verbatim()` can set. */
export const writableFields = ({ fields }: Repository.Description): ReadonlyArray<Field> =>
  fields.filter(({ insert, role }) => insert !== "never" || role === "deletedAt" || role === "version")

const loose = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.\-\p{Cf}]/gu, "")

export const expectedNames = (fields: ReadonlyArray<Field>, { columns = {} }: Options): IsExpected => {
  const given = Object.values(columns).filter((to) => typeof to === "string")
  const names = new Set([...given, ...fields.flatMap(({ name, column }) => [name, column.name])].map(loose))
  return (name) => names.has(loose(name))
}

const listed = (names: ReadonlyArray<string>): string => {
  const shown = names.slice(0, 30).map((name) => JSON.stringify(name.slice(0, 60)))
  return shown.join(", ") + (names.length > shown.length ? ", …" : "")
}

const positionsWhere = (names: ReadonlyArray<string>, test: (name: string, position: number) => boolean) =>
  names.flatMap((name, position) => (name !== "" && test(name, position) ? [position] : []))

/** With no header and no mapping, the file must have every field, in the model's order. */
const inModelOrder = (fields: ReadonlyArray<Field>, { usualWidth }: Layout): Map<Field, number> => {
  if (usualWidth === 0 || usualWidth === fields.length) return new Map(fields.map((field, i) => [field, i]))
  const reason = `the rows have ${usualWidth} cells and the model has ${fields.length} fields; give each field's position in \`columns\``
  throw new InvalidCsv({ kind: "MissingColumn", option: "columns", reason })
}

export const bindColumns = (fields: ReadonlyArray<Field>, layout: Layout, options: Options): Columns => {
  const { columns = {}, mapRow } = options
  const { line, names = [] } = layout.header ?? {}
  const givenFor = ({ name }: Field) => (Object.hasOwn(columns, name) ? columns[name] : undefined)
  // A line with none of the expected names may be a row of data, with a password in it.
  const mayShow = names.some(expectedNames(fields, options)) || !fields.some(({ column }) => column.sensitive)
  const found =
    layout.header === undefined
      ? `the file has no header, and its rows have ${layout.usualWidth} cells`
      : `the header has ${mayShow ? listed(names) : "none of the expected names"}`
  const absent = (what: string, advice: string) =>
    new InvalidCsv({
      kind: "MissingColumn",
      line,
      option: "columns",
      reason: `there is no column ${what}: ${found}; ${advice}`
    })
  const duplicate = (at: ReadonlyArray<number>, meaning: string) => {
    const headers = mayShow ? listed(at.map((position) => names[position])) : "the same name"
    const reason = `the header has ${headers} at the positions ${at.slice(0, 30).join(", ")}, ${meaning}; rename one, or choose by position in \`columns\``
    return new InvalidCsv({ kind: "DuplicateHeader", line, option: "columns", reason })
  }

  const unmapped = layout.header === undefined && options.columns === undefined && mapRow === undefined
  const positions = unmapped ? inModelOrder(fields, layout) : new Map<Field, number>()
  for (const field of fields) {
    const given = givenFor(field)
    if (typeof given === "number") {
      if (given >= layout.headerWidth && layout.headerWidth > 0)
        throw absent(`at the position ${given} for ${field.name}`, "positions count from 0")
      positions.set(field, given)
    } else if (typeof given === "string") {
      const exact = positionsWhere(names, (name) => name === given)
      const matches = exact.length > 0 ? exact : positionsWhere(names, (name) => loose(name) === loose(given))
      if (matches.length === 0) throw absent(`${JSON.stringify(given)} for ${field.name}`, "correct `columns`")
      if (matches.length > 1) throw duplicate(matches, `and ${field.name} could be read from each`)
      positions.set(field, matches[0])
    }
  }

  // Each header goes to the field that it names most exactly.
  const taken = new Set(positions.values())
  const free = fields.filter((field) => givenFor(field) === undefined)
  const owners = names.map(
    (header) =>
      free.find(({ name }) => name === header) ??
      free.find(({ column }) => column.name === header) ??
      free.find(({ name }) => loose(name) === loose(header)) ??
      free.find(({ column }) => loose(column.name) === loose(header))
  )
  for (const field of free) {
    const matches = positionsWhere(names, (_, position) => owners[position] === field && !taken.has(position))
    if (matches.length > 1) throw duplicate(matches, `and ${field.name} could be read from each`)
    if (matches.length === 1) positions.set(field, matches[0])
  }

  const used = new Set(positions.values())
  if (mapRow === undefined) {
    if (positions.size === 0)
      throw absent(
        `for any field (${fields.map(({ name }) => name).join(", ")})`,
        "map them in `columns`, and check `header` and `delimiter`"
      )
    const declined = fields.filter((field) => givenFor(field) === false)
    const isDeclined = expectedNames(declined, { ...options, columns: {} })
    const extra = positionsWhere(names, (name, position) => !used.has(position) && !isDeclined(name))
    if (options.extraColumns === "fail" && extra.length > 0) {
      const reason = `no field reads ${mayShow ? listed(extra.map((position) => names[position])) : "some of the columns"}; correct the header, or map it in \`columns\``
      throw new InvalidCsv({ kind: "ExtraColumn", line, option: "columns", reason })
    }
  } else {
    const seen = new Map<string, number>()
    for (const position of positionsWhere(names, (_, each) => !taken.has(each))) {
      const earlier = seen.get(names[position])
      if (earlier !== undefined) throw duplicate([earlier, position], "which `mapRow` cannot tell apart")
      seen.set(names[position], position)
    }
  }

  return {
    bindings: [...positions]
      .map(([field, position]) => ({ field, position, label: (mayShow && names[position]) || position }))
      .toSorted((a, b) => a.position - b.position),
    width: Math.max(
      layout.header === undefined ? layout.usualWidth : names.length,
      ...[...used].map((position) => position + 1)
    ),
    missing: fields
      .filter((field) => !mapRow && field.insert === "required" && !positions.has(field))
      .map(({ name }) => name),
    missingError: (lacking) => absent(`for ${lacking.join(", ")}`, "add what is missing, or map it in `columns`")
  }
}
