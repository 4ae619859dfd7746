/** Compares a model's fields with a table's columns. */
import { SchemaAST } from "effect"
import type { Repository, Store } from "effect-repository"
import { type Column, defaultFormats, formatsAs, suits } from "../catalog/catalog.ts"
import { fitsDecimal } from "../generate/repository.ts"
import { difference, extra, type Finding, note, type Pair } from "./finding.ts"

const typeOf = ({ type, precision, scale }: Store.Column): string =>
  precision === undefined ? type : `decimal(${precision}, ${scale})`

const sameSize = (wanted: Store.Column, { precision, scale = 0 }: Column): boolean =>
  wanted.type !== "decimal" ||
  precision === undefined ||
  !fitsDecimal(precision, scale) ||
  (wanted.precision === precision && wanted.scale === scale)

function* compareType(wanted: Store.Column, found: Column): Generator<Finding> {
  const isList = found.items === undefined || wanted.items !== undefined
  if (!suits(found, wanted.type) || !sameSize(wanted, found) || !isList) {
    return yield difference(`is ${typeOf(wanted)} in the model and ${found.declared} in the database`)
  }
  // `Table.create` shortens indexed text on MySQL, so this is no difference.
  if (wanted.maxLength !== undefined && found.length !== undefined && found.length < wanted.maxLength) {
    yield note(`holds ${wanted.maxLength} characters in the model and ${found.length} in the database`)
  }
  if (wanted.choices === undefined || found.choices === undefined) return
  for (const choice of new Set([...wanted.choices, ...found.choices])) {
    if (!found.choices.includes(choice) && choice !== "")
      yield difference(`allows "${choice}" in the model but not in the database`)
    if (!wanted.choices.includes(choice)) yield difference(`allows "${choice}" in the database but not in the model`)
  }
}

/** `[.SSSSSS]` writes either of two formats. */
const writes = (format: string, found: string): boolean =>
  [format, format.replace("[.SSSSSS]", ""), format.replace("[.SSSSSS]", ".SSSSSS")].includes(found) ||
  found.replace("[.SSSSSS]", ".SSSSSS") === format

function* compareFormat({ type, format: declared }: Store.Column, found: Column): Generator<Finding> {
  const { holds } = found
  const formats = formatsAs(found, type) ?? []
  const format = declared ?? defaultFormats[type]
  // These two promise that there is no other.
  const isExclusive = declared === "1/0" || declared === "YYYY-MM-DD"
  if (isExclusive && holds !== undefined && holds !== "only dates") {
    return yield difference(`is stored as "${format}" in the model, but holds ${holds}`)
  }
  const others = formats.filter((each) => format !== undefined && !writes(format, each))
  if (others.length === 0 || (!isExclusive && others.length < formats.length)) return
  const usable = !isExclusive && (type !== "timestamp" || others[0] !== "YYYY-MM-DD")
  const advice = usable ? `; declare that with Column.storedAs` : ""
  yield difference(`is written as "${format}" by the model, but holds "${others[0]}"${advice}`)
}

function* compareWrites(
  { column: wanted, schema, insert }: Repository.FieldDescription,
  found: Column
): Generator<Finding> {
  yield* compareFormat(wanted, found)
  // `Schema.Json` cannot leave `null` out, so it says nothing of the column.
  if (wanted.nullable && !found.nullable && (wanted.type !== "json" || SchemaAST.isUnion(schema.ast))) {
    yield difference("is nullable in the model and NOT NULL in the database")
  }
  if (wanted.generated === "identity" && found.filled !== "identity") {
    yield difference("is a generated key in the model, but the database does not generate it")
  }
  if (insert !== "never" && found.filled === "computed") {
    yield difference("is computed by the database, but the model writes it; mark it with Model.GeneratedByDb")
  }
  // A trigger may fill it.
  if (wanted.generated === "database" && found.filled === undefined && !found.nullable) {
    yield note("is left to the database by the model, but has no default there")
  }
}

export function* compareColumns({ model, table, nameOf }: Pair): Generator<Finding> {
  for (const field of model.fields) {
    const found = table.columns.find(({ name }) => name === nameOf(field.column))
    const findings = found === undefined ? [difference("is in the model but not in the database")] : []
    if (found !== undefined) {
      findings.push(...compareType(field.column, found))
      // A view's columns all claim to be nullable.
      if (found.nullable && !field.column.nullable && !table.isView) {
        findings.push(difference("is nullable in the database but not in the model"))
      }
      if (!model.readOnly && !table.isView) findings.push(...compareWrites(field, found))
    }
    for (const { kind, message } of findings) yield { kind, message: `column ${field.column.name} ${message}` }
  }
  const modelled = new Set(model.table.columns.map(nameOf))
  for (const { name, type, declared, nullable, filled } of table.columns) {
    if (modelled.has(name)) continue
    const message = `column ${name} (${declared}) is in the database but not in the model`
    const blocks = !nullable && filled === undefined && !model.readOnly && !table.isView
    const report = type === undefined ? note : blocks ? difference : extra
    yield report(blocks ? `${message}, and an insert needs it` : message)
  }
}
