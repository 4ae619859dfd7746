/** The text under which entries are filed: a row's key, or a tenant. It is a stored format. */
import { Effect } from "effect"
import type { Repository, Store } from "effect-repository"
import * as Hex from "effect/encoding/Hex"
import type { Label } from "#changeLog"
import { toJson } from "./values.ts"

const prefix = "sha256:"

/** MySQL cannot index much more. */
const maxLength = 255

export const digest = (text: string): Effect.Effect<string> =>
  Effect.map(
    Effect.promise(() => crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))),
    (hash) => prefix + Hex.encode(new Uint8Array(hash))
  )

/** Text that looks like a digest is hashed too, so that it cannot pass for another row's. */
const needsDigest = (text: string, secret: boolean): boolean =>
  secret || text.length > maxLength || text.startsWith(prefix)

export const labelOf = (text: string, secret: boolean): Effect.Effect<string> =>
  needsDigest(text, secret) ? digest(text) : Effect.succeed(text)

export const labelsOf = (texts: ReadonlyArray<string>, secret: boolean): Effect.Effect<ReadonlyArray<string>> =>
  texts.some((text) => needsDigest(text, secret))
    ? Effect.forEach(texts, (text) => labelOf(text, secret))
    : Effect.succeed(texts)

const textOf = ({ column }: Repository.FieldDescription, value: Store.Value): string =>
  value !== null && (column.type === "timestamp" || column.type === "bytes")
    ? JSON.parse(toJson(column, value))
    : String(value)

export const keyText = (fields: ReadonlyArray<Repository.FieldDescription>, values: Store.Row): string =>
  fields.length === 1
    ? textOf(fields[0], values[0])
    : JSON.stringify(fields.map((field, i) => textOf(field, values[i])))

export const keyFieldsOf = ({ table, fields }: Repository.Description): Array<Repository.FieldDescription> =>
  table.key.map((column) => fields[table.columns.indexOf(column)])

export const isSecret = ({ secrets }: Repository.FieldDescription): boolean => secrets !== "none"

/** The label of these fields, for a store to work out. */
export const labelCell = (fields: ReadonlyArray<Repository.FieldDescription>): Label => ({
  _tag: "Label",
  columns: fields.map(({ column }) => column),
  digest: { secret: fields.some(isSecret), maxLength, prefix }
})
