/** What the reads and writes of one binding share. */
import { Effect, Result, Schema } from "effect"
import { InvalidQuery, type Store, StoreError } from "effect-repository"
import type { Field, Plain } from "../query/rules.ts"
import { serializeValue } from "../query/values.ts"
import type { Contract } from "../resource/contract.ts"
import { fitsInPath } from "../resource/routes.ts"
import type { Placeholders } from "./placeholders.ts"
import type { Call, Send } from "./transport.ts"

export interface Remote {
  readonly contract: Contract
  readonly table: Store.Table
  /** The fields of the rows in hand, in order. A read that names a computed field has those too. */
  readonly fields: ReadonlyArray<Field>
  readonly send: Send
  /** By field. */
  readonly placeholders: Placeholders
}

export const invalid = ({ table }: Remote, reason: string): InvalidQuery =>
  new InvalidQuery({ table: table.name, reason })

export const sensitiveFieldError = (remote: Remote, { field }: Store.Column): InvalidQuery =>
  invalid(remote, `"${field}" is sensitive, so the resource neither sends it nor looks rows up by it`)

const fieldOf = ({ contract }: Remote, column: Store.Column): Field | undefined =>
  contract.fields.find(({ name }) => name === column.field)

export const positionOf = ({ fields }: Remote, column: Store.Column): number =>
  fields.findIndex(({ name }) => name === column.field)

/** Whether no part of the column is ever sent. */
export const isSecret = (remote: Remote, column: Store.Column): boolean =>
  column.sensitive || fieldOf(remote, column)?.secrets === "all"

/** Why rows with these columns cannot be given, if they cannot. */
export const missingPlaceholder = (
  remote: Remote,
  columns: ReadonlyArray<Store.Column> = remote.table.columns
): StoreError | undefined => {
  const field = columns
    .flatMap((column) => fieldOf(remote, column) ?? [])
    .find(({ name, secrets }) => secrets !== "none" && !remote.placeholders.has(name))
  if (field === undefined) return undefined
  const what = field.secrets === "all" ? "the sensitive" : "the secrets in"
  const advice = "select the other fields, or give HttpStore.layer `placeholders`"
  return new StoreError({
    message: `The resource never sends ${what} "${field.name}" of ${remote.table.name}: ${advice}`
  })
}

export const decodeResponse = <A>(
  { contract }: Remote,
  schema: Schema.Codec<A, unknown>,
  json: unknown
): Effect.Effect<A, StoreError> =>
  Effect.mapError(
    Schema.decodeUnknownEffect(schema)(json),
    (error) => new StoreError({ message: `A response of ${contract.name} does not fit the resource: ${error.message}` })
  )

/** Whole rows, in the order of the remote's fields. */
export const rowsOf = (remote: Remote, items: ReadonlyArray<unknown>): Effect.Effect<Array<Store.Row>, StoreError> => {
  const { contract, placeholders } = remote
  const storedIn = (row: Plain) =>
    Result.all(
      remote.fields.map((field): Result.Result<Store.Value, StoreError> => {
        const { name, column, secrets } = field
        const encode = secrets === "none" ? field.encode : placeholders.get(name)
        // A call that needs a field without a placeholder has been refused by now.
        if (encode === undefined || (secrets !== "all" && row[name] === undefined && column.nullable)) {
          return Result.succeed(null)
        }
        const source = secrets === "none" ? `The JSON of ${contract.name}` : "The placeholder"
        const misfit = (reason: string) => `${source} does not fit the model at ${name}: ${reason}`
        return Result.mapError(encode(row[name]), (reason) => new StoreError({ message: misfit(reason) }))
      })
    )
  return Effect.forEach(items, (item) =>
    Effect.flatMap(decodeResponse(remote, contract.json, item), (row) => Effect.fromResult(storedIn(row as Plain)))
  )
}

/** `undefined` for a key that no path can hold. */
export const addressOf = (
  { contract }: Remote,
  values: ReadonlyArray<Store.Value>
): Pick<Call, "key" | "id"> | undefined => {
  const key = contract.key.map(([, { column }], i) => (values[i] === null ? "" : serializeValue(column, values[i])))
  if (!key.every(fitsInPath)) return undefined
  const ids = contract.key.map(([name, field], i) => [name, Result.getOrUndefined(field.operand(values[i]))] as const)
  return { key, id: ids.length === 1 ? ids[0][1] : Object.fromEntries(ids) }
}
