/** Finds the fields that the model leaves to a database's default, and for which this store has none that serves. */
import { Effect, Result } from "effect"
import { ForeignKeyViolation, type Repository, UniqueViolation, ValidationError } from "effect-repository"
import type { Row } from "../erased.ts"
import type { Data } from "./recipe.ts"

type Field = Repository.FieldDescription

/** The store put NULL in these fields. */
class NullDefaults {
  readonly names: ReadonlyArray<string>
  constructor(names: ReadonlyArray<string>) {
    this.names = names
  }
}

/** The nullable fields that these rows leave to a default which is not a constant. */
export const nullableDefaults = ({ fields }: Repository.Description, rows: ReadonlyArray<Data>): Array<Field> =>
  fields.filter(
    ({ name, column, insert }) =>
      column.generated === "database" &&
      column.nullable &&
      column.default === undefined &&
      insert === "optional" &&
      rows.some((row) => row[name] === undefined)
  )

/** Fails, for `missingDefaults` to see, if the store put NULL where the rows left a field out. */
export const expectDefaults = (
  fields: ReadonlyArray<Field>,
  rows: ReadonlyArray<Data>,
  stored: ReadonlyArray<Row>
): Effect.Effect<void, unknown> => {
  const missing = fields.filter(({ name, encode }) =>
    stored.some((row, i) => rows[i][name] === undefined && Result.getOrUndefined(encode(row[name])) === null)
  )
  return missing.length === 0 ? Effect.void : Effect.fail(new NullDefaults(missing.map(({ name }) => name)))
}

/** The fields that may explain why the store refused these rows, which leave them out. */
export const missingDefaults = (
  { fields, references }: Repository.Description,
  rows: ReadonlyArray<Data>,
  error: unknown
): ReadonlyArray<string> => {
  if (error instanceof NullDefaults) return error.names
  if (error instanceof UniqueViolation) {
    // Rows that take the same constants collide. A collision in a value that the caller gave is the caller's to see.
    const isConstant = (name: string) =>
      fields.some((field) => field.name === name && field.column.default !== undefined)
    const areLeftOut = error.fields.every((name) => isConstant(name) && rows.every((row) => row[name] === undefined))
    return areLeftOut ? error.fields : []
  }
  const isNamedByError = (name: string): boolean =>
    error instanceof ValidationError
      ? error.issues.some(({ field }) => field === name)
      : error instanceof ForeignKeyViolation && references.some((reference) => reference.fields.includes(name))
  // `Schema.Json` allows `null`, even where its column does not.
  return fields
    .filter(
      ({ column, insert }) => (column.generated === "database" || column.type === "json") && insert === "optional"
    )
    .map(({ name }) => name)
    .filter((name) => isNamedByError(name) && rows.some((row) => row[name] === undefined))
}
