/** Tables with every kind of column and constraint, and rows with awkward values. */
import { BigDecimal, DateTime, Effect, Layer, Schema } from "effect"
import { Column, Pipes, Repository } from "effect-repository"
import { Digest, Kdf, Password, SecureRandom } from "effect/crypto"
import { Model } from "effect/schema"

class Owner extends Model.Class<Owner>("Owner")({
  id: Column.uuid,
  email: Schema.String,
  password: Model.Sensitive(Schema.String)
}) {}

export class Owners extends Repository.Service<Owners>()("Owners", {
  model: Owner,
  table: "owners",
  unique: [["email"]],
  pipes: { save: [Pipes.hashPassword("password")] }
}) {}

const Item = Schema.Struct({
  id: Column.id,
  ownerId: Schema.String.check(Schema.isUUID()),
  name: Schema.String,
  note: Schema.NullOr(Schema.String),
  state: Schema.Literals(["draft", "live"]),
  count: Schema.Int,
  large: Schema.BigInt,
  ratio: Schema.Finite,
  price: Column.decimal(12, 2),
  exact: Schema.BigDecimal,
  active: Schema.Boolean,
  at: Schema.DateTimeUtc,
  jsDate: Schema.Date,
  day: Model.Date,
  bytes: Schema.Uint8Array,
  settings: Schema.Struct({ tags: Schema.Array(Schema.String), since: Schema.DateTimeUtc }),
  version: Column.version,
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt,
  deletedAt: Column.deletedAt
})

export class Items extends Repository.Service<Items>()("Items", {
  model: Item,
  table: "items",
  columns: { name: "Item Name" },
  unique: [["name"]],
  indexes: [["state", "at"]],
  references: { ownerId: { to: Owners, onDelete: "cascade" } }
}) {}

/** Where the export of `Items` is imported. */
export class Copies extends Repository.Service<Copies>()("Copies", {
  model: Item,
  table: "copies",
  columns: { name: "Item Name" }
}) {}

export class Labels extends Repository.Service<Labels>()("Labels", {
  model: Schema.Struct({ itemId: Schema.Int, label: Schema.String }),
  table: "labels",
  id: ["itemId", "label"],
  references: { itemId: { to: Items, onDelete: "cascade" } }
}) {}

const passwords = Password.layer({ algorithm: Kdf.pbkdf2({ hash: Digest.sha256, iterations: 10 }) }).pipe(
  Layer.provide([Kdf.layerWebCrypto, SecureRandom.layerWebCrypto])
)

export const repositories = Layer.mergeAll(Owners.layer, Items.layer, Copies.layer, Labels.layer).pipe(
  Layer.provideMerge(passwords)
)

export const ada = { id: "0190c3a0-7b1e-7c3d-8a4f-5e6d7c8b9a01", email: "ada@example.com", password: "pässword 🔑" }

const names = ["Zed", "émile", 'a "quote", a comma\nand a line', "=1+1", "𝒳 ", "007"]
const prices = ["9.50", "-0.01", "1234567890.12", "10", "0", "9.50"]
const times = ["0001-01-01", "1969-12-31T23:59:59.999Z", "2024-03-31T01:30:00.001Z", "9999-12-31T23:59:59.999Z"]

export const items = names.map((name, i) => ({
  ownerId: ada.id,
  name,
  note: [null, "", "NULL"][i % 3],
  state: i % 2 === 0 ? ("draft" as const) : ("live" as const),
  count: [Number.MAX_SAFE_INTEGER, -1, 0][i % 3],
  large: [2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n][i % 3],
  ratio: [0.1 + 0.2, -1e-300, 1.5e300][i % 3],
  price: BigDecimal.fromStringUnsafe(prices[i]),
  exact: BigDecimal.fromStringUnsafe(`${i - 2}2345678901234567890.000000000000000000001`),
  active: i % 2 === 1,
  at: DateTime.makeUnsafe(times[i % 4]),
  jsDate: new Date(Date.UTC(2020, i, 29, 12, 0, 0, i)),
  day: DateTime.makeUnsafe(Date.UTC(2024, 1, 27 + i)),
  bytes: Uint8Array.of(0, 255, i),
  settings: { tags: names.slice(0, i), since: DateTime.makeUnsafe(i) }
}))

/** One sort for each kind of value that a cursor can hold. */
export const sorts = [
  ...["id", "ownerId", "name", "note", "count", "large", "ratio", "price", "exact", "active", "at", "day"].map(
    (field) => ({ [field]: "desc" as const })
  ),
  { state: "asc", jsDate: "desc" } as const
]

export const csvFormats = [{}, { delimiter: ";", header: "columns", bom: true }] as const

/** Text that is the same for equal rows. */
const textOf = (rows: unknown): string =>
  JSON.stringify(rows, function (key, value) {
    const original = this[key]
    if (BigDecimal.isBigDecimal(original)) return `decimal ${BigDecimal.format(original)}`
    if (original instanceof Uint8Array) return `bytes ${original.join()}`
    if (original instanceof Date) return `Date ${value}`
    return typeof value === "bigint" ? `bigint ${value}` : value
  })

export const plain = (rows: unknown): unknown => JSON.parse(textOf(rows))

export const everyRow = Effect.gen(function* () {
  return plain({
    owners: yield* Owners.use((owners) => owners.all()),
    items: yield* Items.use((items) => items.withTrashed().all()),
    labels: yield* Labels.use((labels) => labels.all())
  })
})

/** What `store.ts` hands to `open.ts`. */
export interface Saved {
  readonly rows: unknown
  /** For each sort: the cursors on both sides of the second page, and the ids on the pages that they lead to. */
  readonly cursors: ReadonlyArray<{ next: string; after: Array<number>; previous: string; before: Array<number> }>
  readonly exports: ReadonlyArray<string>
}
