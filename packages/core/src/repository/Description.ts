/** What `Repository.describe` tells. */
import type { Effect, Result, Schema } from "effect"
import type * as Store from "../Store.ts"
import type { Class } from "./Declaration.ts"

/** What `Repository.describe` tells a tool about a repository: its table, fields and options. */
export interface Description {
  readonly name: string
  readonly model: Schema.Top
  readonly table: Store.Table
  /** In the order of `table.columns`, and then any computed fields. */
  readonly fields: ReadonlyArray<FieldDescription>
  /** In the order of `table.references`. */
  readonly references: ReadonlyArray<ReferenceDescription>
  readonly readOnly: boolean
  /** Whether the model has a `Column.strictVersion`. */
  readonly strictVersion?: boolean | undefined
  /** The field of a `Tenant.scope`. */
  readonly tenantField: string | undefined
  /** The `scope` option, which yields criteria in the caller's context. */
  readonly scope: Effect.Effect<unknown, unknown, unknown> | undefined
}

/** A foreign key, by the names of its fields. */
export interface ReferenceDescription {
  readonly fields: ReadonlyArray<string>
  /** The key of the parent repository in a context, which `describe` also accepts. */
  readonly to: Class
  readonly toFields: ReadonlyArray<string>
}

/** One field: its column, its schema, and how its values are stored and read. */
export interface FieldDescription {
  readonly name: string
  readonly column: Store.Column
  /** The schema that rows are read with. */
  readonly schema: Schema.Top
  /** Set when the repository manages the field. */
  readonly role: "identity" | "createdAt" | "updatedAt" | "deletedAt" | "version" | undefined
  /** Whether the data of an insert must, may or cannot hold it. A scope may fill in a required field. */
  readonly insert: "required" | "optional" | "never"
  /** Whether a declared `Pipes.fill` sets it when the data of a create leaves it out. */
  readonly filled?: boolean | undefined
  /** Whether `compute` added it, so that the table has no column for it. */
  readonly computed: boolean
  readonly updatable: boolean
  /**
   * How much of a value is secret. A secret is a `Redacted` or a `Model.Sensitive` field, at any depth. With `"some"`,
   * show the value only through `publicSchema` or `encodePublic`, and let no stranger filter or sort by it.
   */
  readonly secrets: "none" | "some" | "all"
  /** The field's JSON variant, which encodes a value without its secrets. `undefined` when all of it is secret. */
  readonly publicSchema: Schema.Top | undefined
  /** `encode` without the secrets. It gives `null` when all of the value is secret. */
  readonly encodePublic: (value: unknown) => Result.Result<Store.Value, string>
  /** A message about this value, or "Invalid value" if it quotes one of the value's secrets. */
  readonly conceal: (message: string, value: unknown) => string
  /** From the model's value to the stored one, or to the reason why it is not valid. */
  readonly encode: (value: unknown) => Result.Result<Store.Value, string>
  /** From a stored value to the model's, or to the reason why it is not valid. */
  readonly decode: (value: Store.Value) => Result.Result<unknown, string>
  /** Like `decode`, for a value that criteria compare with: it need not pass the field's checks. */
  readonly operand: (value: Store.Value) => Result.Result<unknown, string>
}
