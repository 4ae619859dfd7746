/** Decides which column of the file each field is read from. */
import type { Repository } from "effect-repository"
import type { InvalidCsv } from "../Errors.ts"
import type { IsExpected, Layout } from "./file/layout.ts"
import { type HeaderErrors, headerErrors } from "./header/errors.ts"
import { loose, looser } from "./header/names.ts"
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
  /** How many cells a row may fill. */
  readonly maxWidth: number
  /** False when the header may be a row of data with a secret in it. */
  readonly mayShowHeader: boolean
  /** Required fields that have no column. Only a write can tell whether a scope or a pipe fills them in. */
  readonly missing: ReadonlyArray<string>
  readonly missingError: (fields: ReadonlyArray<string>) => InvalidCsv
}

/** The fields that an insert through `verbatim()` can set. */
export const writableFields = ({ fields }: Repository.Description): ReadonlyArray<Field> =>
  fields.filter(({ insert, role }) => insert !== "never" || role === "deletedAt" || role === "version")

export const expectedNames = (fields: ReadonlyArray<Field>, { columns = {} }: Pick<Options, "columns">): IsExpected => {
  const given = Object.values(columns).filter((to) => typeof to === "string")
  const names = new Set([...given, ...fields.flatMap(({ name, column }) => [name, column.name])].map(looser))
  return (name) => names.has(looser(name))
}

/** What the steps of the matching share. */
interface Matching {
  readonly fields: ReadonlyArray<Field>
  readonly layout: Layout
  readonly options: Options
  readonly errors: HeaderErrors
}

type Positions = ReadonlyMap<Field, number>

const givenFor = ({ name }: Field, { columns = {} }: Options) =>
  Object.hasOwn(columns, name) ? columns[name] : undefined

const positionsWhere = ({ header }: Layout, test: (name: string, position: number) => boolean): Array<number> =>
  header?.names.flatMap((name, position) => (name !== "" && test(name, position) ? [position] : [])) ?? []

const sole = (field: Field, matches: ReadonlyArray<number>, errors: HeaderErrors): Array<[Field, number]> => {
  if (matches.length > 1) throw errors.duplicate(matches, `and ${field.name} could be read from each`)
  return matches.map((position) => [field, position])
}

/** With no header and no mapping, the file must have every field, in the model's order. */
const inModelOrder = ({ fields, layout, errors }: Matching): Positions => {
  if (layout.usualWidth === 0 || layout.usualWidth === fields.length)
    return new Map(fields.map((field, i) => [field, i]))
  throw errors.absent(`for each of the ${fields.length} fields`, "give their positions in `columns`")
}

const asMapped = ({ fields, layout, options, errors }: Matching): Positions =>
  new Map(
    fields.flatMap((field): Array<[Field, number]> => {
      const given = givenFor(field, options)
      if (given === undefined || given === false) return []
      if (typeof given === "number") {
        if (given < Math.max(layout.headerWidth, layout.usualWidth) || layout.headerWidth === 0) return [[field, given]]
        throw errors.absent(`at the position ${given} for ${field.name}`, "positions count from 0")
      }
      const exact = positionsWhere(layout, (name) => name === given)
      const matches = exact.length > 0 ? exact : positionsWhere(layout, (name) => loose(name) === loose(given))
      if (matches.length === 0) {
        const orPosition = /^\d+$/.test(given) ? ", or pass `header: false` if the file has no header" : ""
        throw errors.absent(`${JSON.stringify(given)} for ${field.name}`, `correct \`columns\`${orPosition}`)
      }
      return sole(field, matches, errors)
    })
  )

/** Each header that is not taken goes to the field that it names most exactly. */
const byName = ({ fields, layout, options, errors }: Matching, taken: ReadonlySet<number>): Positions => {
  const free = fields.filter((field) => givenFor(field, options) === undefined)
  const names = layout.header?.names ?? []
  const owners = names.map(
    (header) =>
      free.find(({ name }) => name === header) ??
      free.find(({ column }) => column.name === header) ??
      free.find(({ name }) => loose(name) === loose(header)) ??
      free.find(({ column }) => loose(column.name) === loose(header))
  )
  const ownedBy = (field: Field) => positionsWhere(layout, (_, at) => owners[at] === field && !taken.has(at))
  const matched = free.flatMap((field) => sole(field, ownedBy(field), errors))
  // `Paid?` serves only where there is no `Paid`, and no other header is as close.
  const spare = new Map(
    positionsWhere(layout, (_, at) => !owners[at] && !taken.has(at)).map((at) => [at, looser(names[at])])
  )
  for (const field of free.filter((each) => !owners.includes(each))) {
    const own = [looser(field.name), looser(field.column.name)]
    const [position, ...others] = [...spare.keys()].filter((at) => own.includes(spare.get(at)!))
    if (position === undefined || others.length > 0) continue
    matched.push([field, position])
    spare.delete(position)
  }
  return new Map(matched)
}

const checkForMapRow = ({ layout, errors }: Matching, taken: ReadonlySet<number>): void => {
  const seen = new Map<string, number>()
  for (const [position, name] of layout.header?.names.entries() ?? []) {
    if (name === "" || taken.has(position)) continue
    if (seen.has(name)) throw errors.duplicate([seen.get(name)!, position], "which `mapRow` cannot tell apart")
    seen.set(name, position)
  }
}

const checkCoverage = ({ fields, layout, options, errors }: Matching, positions: Positions, scoped: boolean): void => {
  if (positions.size === 0) {
    const names = fields.map(({ name }) => name).join(", ")
    throw errors.absent(`for any field (${names})`, "map them in `columns`, and check `header` and `delimiter`")
  }
  // With no column for an optional key, every row would be new, and a second run would double the table.
  for (const field of fields.filter(({ name }) => [options.upsert?.on].flat().includes(name))) {
    const mayBeFilled = field.insert === "required" || (scoped && field.role !== "identity")
    if (!positions.has(field) && !mayBeFilled) throw errors.absent(`for ${field.name}, which \`upsert\` needs`)
  }
  if (options.extraColumns !== "fail") return
  const used = new Set(positions.values())
  const declined = fields.filter((field) => givenFor(field, options) === false)
  const isDeclined = expectedNames(declined, {})
  const extra = positionsWhere(layout, (name, position) => !used.has(position) && !isDeclined(name))
  if (extra.length > 0) throw errors.extra(extra)
}

export const bindColumns = (description: Repository.Description, layout: Layout, options: Options): Columns => {
  const fields = writableFields(description)
  const { header } = layout
  const names = header?.names ?? []
  // A line with none of the expected names may be a row of data, with a password in it.
  const mayShow = names.some(expectedNames(fields, options)) || fields.every(({ secrets }) => secrets === "none")
  const errors = headerErrors(layout, mayShow)
  const matching: Matching = { fields, layout, options, errors }

  const unmapped = header === undefined && options.columns === undefined && options.mapRow === undefined
  const mapped = unmapped ? inModelOrder(matching) : asMapped(matching)
  const taken = new Set(mapped.values())
  const positions = new Map([...mapped, ...byName(matching, taken)])
  if (options.mapRow === undefined) checkCoverage(matching, positions, description.scope !== undefined)
  else checkForMapRow(matching, taken)

  const bindings = [...positions]
    .map(([field, position]) => ({ field, position, label: (mayShow && names[position]) || position }))
    .toSorted((a, b) => a.position - b.position)
  const missing = fields.filter((field) => field.insert === "required" && !positions.has(field))
  const width = Math.max(header === undefined ? layout.usualWidth : names.length, (bindings.at(-1)?.position ?? -1) + 1)
  return {
    bindings,
    mayShowHeader: mayShow,
    width,
    maxWidth: options.extraColumns === "ignore" ? Math.max(width, layout.headerWidth) : width,
    missing: options.mapRow === undefined ? missing.map(({ name }) => name) : [],
    missingError: (lacking) => errors.absent(`for ${lacking.join(", ")}`)
  }
}
