/** The typed failures of repositories and stores. None holds the value of a sensitive field. */
import { Data } from "effect"

/** No row with this key is visible: it does not exist, is in the trash, or lies outside the view. */
export class NotFound extends Data.TaggedError("NotFound")<{
  readonly table: string
  readonly id: unknown
}> {
  override get message(): string {
    const id = JSON.stringify(this.id, (_, value) => (typeof value === "bigint" ? String(value) : value))
    return `${this.table} has no row with the key ${id}`
  }
}

/** One thing wrong with the data of a write. */
export interface ValidationIssue {
  /** The field, with a dotted path into JSON values. Empty when the row as a whole is at fault. */
  readonly field: string
  readonly message: string
}

/** The data of a write does not fit the model. Nothing was stored. */
export class ValidationError extends Data.TaggedError("ValidationError")<{
  readonly table: string
  readonly issues: ReadonlyArray<ValidationIssue>
  /** In a bulk write, the position of the bad row in the input. */
  readonly index?: number | undefined
}> {
  override get message(): string {
    const place = this.index === undefined ? "" : ` at index ${this.index}`
    const issues = this.issues.map(({ field, message }) => (field === "" ? message : `${field}: ${message}`))
    return `Invalid data for ${this.table}${place}: ${issues.join("; ")}`
  }
}

/** The query cannot be run as written, and was not sent to the store. */
export class InvalidQuery extends Data.TaggedError("InvalidQuery")<{
  readonly table: string
  readonly reason: string
}> {
  override get message(): string {
    return `Invalid query on ${this.table}: ${this.reason}`
  }
}

/** Another row already holds these values in its key or in a unique set, or an exclusion constraint finds an overlap. */
export class UniqueViolation extends Data.TaggedError("UniqueViolation")<{
  readonly table: string
  /** Empty when the database's index is on an expression. */
  readonly fields: ReadonlyArray<string>
}> {
  override get message(): string {
    return `${this.table} already has a row with the same ${this.fields.join(" and ") || "unique value"}`
  }
}

/** A row refers to one that does not exist, or a row that others refer to was to be removed. */
export class ForeignKeyViolation extends Data.TaggedError("ForeignKeyViolation")<{
  readonly table: string
  /** The fields that point nowhere. Empty for a delete, and on SQLite for a key that `references` does not list. */
  readonly fields: ReadonlyArray<string>
}> {
  override get message(): string {
    return this.fields.length > 0
      ? `${this.fields.join(" and ")} of ${this.table} refers to a row that does not exist`
      : `A write to ${this.table} would break a foreign key: create parents first, and delete children first`
  }
}

/** The row changed after it was read. */
export class StaleVersion extends Data.TaggedError("StaleVersion")<{
  readonly table: string
  readonly expected: number
  readonly actual: number
}> {
  override get message(): string {
    return `The row of ${this.table} is at version ${this.actual}, not ${this.expected}: read it again, then retry`
  }
}

/** The database gave up on a transaction because of another one. Running it again is safe. */
export class TransactionConflict extends Data.TaggedError("TransactionConflict")<{
  readonly reason: "serialization" | "deadlock" | "busy"
  readonly cause?: unknown
}> {
  override get message(): string {
    return `The transaction conflicted with another (${this.reason}): run it again, or allow more attempts`
  }
}

/** Any other fault of the store: a lost connection, a missing table, a row that the model cannot read. */
export class StoreError extends Data.TaggedError("StoreError")<{
  readonly message: string
  readonly cause?: unknown
  /** Set when the write did happen, and only its result could not be read. Do not run it again. */
  readonly stored?: true | undefined
  /** The deferred constraint that refused a transaction's commit. Nothing was stored. */
  readonly violation?: UniqueViolation | ForeignKeyViolation | ValidationError | undefined
}> {}

/** A repository with a tenant scope was called without a tenant. */
export class MissingTenant extends Data.TaggedError("MissingTenant") {
  override get message(): string {
    return "This call needs a tenant: run it inside Tenant.provide(id), or lift the scope with withoutScope()"
  }
}
