/** Finds the fields that the model leaves to a database's default, and for which this store has none that serves. */
import { ForeignKeyViolation, type Repository, ValidationError } from "effect-repository"
import type { Data } from "./recipe.ts"

/** The fields that may explain why the store refused these rows, which leave them out. */
export const missingDefaults = (
  { fields, references }: Repository.Description,
  rows: ReadonlyArray<Data>,
  error: unknown
): Array<string> => {
  const isBlamed = (name: string): boolean =>
    error instanceof ValidationError
      ? error.issues.some(({ field }) => field === name)
      : error instanceof ForeignKeyViolation && references.some((reference) => reference.fields.includes(name))
  // `Schema.Json` allows `null`, even where its column does not.
  return fields
    .filter(
      ({ column, insert }) => (column.generated === "database" || column.type === "json") && insert === "optional"
    )
    .map(({ name }) => name)
    .filter((name) => isBlamed(name) && rows.some((row) => row[name] === undefined))
}
