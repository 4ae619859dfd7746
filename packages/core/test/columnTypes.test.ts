import { expect, expectTypeOf, it } from "@effect/vitest"
import { type DateTime, Schema } from "effect"
import { Column, Repository, type Row } from "effect-repository"
import { Model } from "effect/schema"

class Legacy extends Model.Class<Legacy>("Legacy")({
  id: Column.identity(Column.unsigned(Schema.BigInt)),
  active: Column.defaulted(Column.storedAs(Schema.Boolean, "t/f"), true),
  note: Schema.String.pipe(Column.defaulted),
  password: Column.sensitive(Column.defaulted(Schema.String, "")),
  published: Column.allowZeroDate(Model.Date),
  seenAt: Column.storedAs(Model.Sensitive(Schema.DateTimeUtc), "unixSeconds"),
  createdAt: Column.storedAs(Column.createdAt, "unixMillis")
}) {}

class Legacies extends Repository.Service<Legacies>()("Legacies", { model: Legacy, table: "legacies" }) {}

it("the fields for existing tables keep the types and the variants of what they wrap", () => {
  expectTypeOf<Row.Insert<typeof Legacy>>().toEqualTypeOf<{
    readonly published: DateTime.Utc
    readonly seenAt: DateTime.Utc
    readonly id?: bigint | undefined
    readonly active?: boolean | undefined
    readonly note?: string | undefined
    readonly password?: string | undefined
    readonly createdAt?: DateTime.Utc | undefined
  }>()
  expectTypeOf<keyof typeof Legacy.json.Type>().toEqualTypeOf<"id" | "active" | "note" | "published" | "createdAt">()
  expect(Object.keys(Legacy.json.fields)).toEqual(["id", "active", "note", "published", "createdAt"])
  expect(Repository.describe(Legacies).fields).toMatchObject([
    { role: "identity", column: { unsigned: true } },
    { insert: "optional", column: { default: true, format: "t/f" } },
    { insert: "optional", column: { default: undefined } },
    { insert: "optional", column: { default: "", sensitive: true } },
    { column: { zeroDate: true } },
    { column: { format: "unixSeconds", sensitive: true } },
    { role: "createdAt", updatable: false, column: { format: "unixMillis" } }
  ])
  // @ts-expect-error the default must be a value of the field
  Column.defaulted(Schema.Boolean, "yes")
  // @ts-expect-error there is no such format
  Column.storedAs(Schema.DateTimeUtc, "DD/MM/YYYY")
})
