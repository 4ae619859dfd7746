/** Models as plain data, with the rows that their tables should hold. */
import { BigDecimal, Result, Schema } from "effect"
import { Column, Repository, type Store, StoreValue } from "effect-repository"

const decimals = ["0", "1", "-7", "12.5", "-0.25", "999.99"]

/** Each kind has values, in stored form, that others can hold, and some that they cannot. */
export const kinds = {
  text: { schema: Schema.String, values: ["", "a", 'it\'s \\ "q" ? $1 é😀', "pad  ", "12", "007", "2024-02-29"] },
  digits: { schema: Schema.String, values: ["0", "12", "-5"] },
  short: { schema: Schema.String.check(Schema.isMaxLength(4)), values: ["", "ab", "1", "abcd"] },
  integer: { schema: Schema.Int, values: [0, 1, -3, 1000, Number.MAX_SAFE_INTEGER] },
  bigint: { schema: Schema.BigInt, values: [0n, 1n, -42n, 2n ** 63n - 1n] },
  float: { schema: Schema.Finite, values: [0, 1, -2.5, 0.1, 1234.125] },
  money: { schema: Column.decimal(5, 2), values: decimals.map((text) => spelled(text, 2)) },
  wide: { schema: Column.decimal(24, 4), values: [...decimals, "0.0001", "123456"].map((text) => spelled(text, 4)) },
  exact: { schema: Schema.BigDecimal, values: [...decimals, "100", "0.125"] },
  boolean: { schema: Schema.Boolean, values: [true, false] },
  time: { schema: Schema.DateTimeUtc, values: [0, Date.UTC(2024, 1, 29), Date.UTC(2024, 1, 29, 1, 2, 3, 456)] },
  uuid: {
    schema: Schema.String.check(Schema.isGUID()),
    values: ["a", "b"].map((c) => `0190e0b4-0000-7000-8000-00000000000${c}`)
  },
  bytes: { schema: Schema.Uint8Array, values: [new Uint8Array([]), new Uint8Array([0, 39, 92, 255])] },
  json: { schema: Schema.Array(Schema.String), values: ["[]", '["it\'s \\\\"]'] }
} satisfies Record<string, { schema: Schema.Top; values: Array<Store.Value> }>

export type Kind = keyof typeof kinds

function spelled(text: string, scale: number | undefined): string {
  return StoreValue.decimal(BigDecimal.fromStringUnsafe(text), scale)
}

export interface Field {
  name: string
  kind: Kind
  nullable: boolean
  default?: Store.Value | undefined
  parent?: { table: TableModel; onDelete: "restrict" | "cascade" } | undefined
}

/** Each row also has a `code` that tells it apart. The key is that, or else a counted `id`. */
export interface TableModel {
  name: string
  counted: boolean
  softDeletes: boolean
  fields: Array<Field>
  unique: Array<Array<Field>>
  indexes: Array<Array<Field>>
  rows: Array<Row>
}

export interface Row {
  code: string
  id: number | undefined
  values: Map<Field, Store.Value>
}

export type World = Array<TableModel>

const describeKind = (kind: Kind) =>
  Repository.describe(
    Repository.Service<never>()(kind, {
      model: Schema.Struct({ id: Column.id, value: kinds[kind].schema }),
      table: kind
    }) as never
  ).fields[1]

const described = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, describeKind(kind as Kind)]))

export const modelValue = (kind: Kind, value: Store.Value): unknown =>
  value === null ? null : Result.getOrThrow(described[kind].decode(value))

export const repositoriesOf = (world: World): Map<string, Repository.Class> => {
  const made = new Map<string, Repository.Class>()
  const names = (sets: Array<Array<Field>>) => sets.map((set) => set.map(({ name }) => name))
  for (const { name, counted, softDeletes, fields, unique, indexes } of world) {
    const own = fields.map((field) => {
      const plain: Schema.Top = field.nullable ? Schema.NullOr(kinds[field.kind].schema) : kinds[field.kind].schema
      return [
        field.name,
        field.default === undefined ? plain : Column.defaulted(plain, modelValue(field.kind, field.default))
      ]
    })
    const model = Schema.Struct({
      ...(counted && { id: Column.id }),
      code: Schema.String,
      ...Object.fromEntries(own),
      ...(softDeletes && { deletedAt: Column.deletedAt })
    })
    const references = Object.fromEntries(
      fields.flatMap(({ name, parent }) =>
        parent ? [[name, { to: () => made.get(parent.table.name), onDelete: parent.onDelete }]] : []
      )
    )
    const options = {
      model,
      table: name,
      id: counted ? "id" : "code",
      unique: names(unique),
      indexes: names(indexes),
      references
    }
    made.set(name, Repository.Service<never>()(name, options as never) as never)
  }
  return made
}

const numbers: ReadonlyArray<Kind> = ["integer", "bigint", "float", "money", "wide", "exact", "boolean"]
const texts: ReadonlyArray<Kind> = ["text", "digits", "short"]
const spelledAlike: ReadonlyArray<Kind> = ["integer", "bigint", "money", "wide", "exact", "uuid", ...texts]

export const convertibleTo = (from: Kind): Array<Kind> =>
  (Object.keys(kinds) as Array<Kind>).filter((to) =>
    [
      [from, to],
      [to, from]
    ].some(([a, b]) => (numbers.includes(a) && numbers.includes(b)) || (texts.includes(a) && spelledAlike.includes(b)))
  )

/** What a value should become, worked out apart from the code under test. `undefined` if it would not be the same. */
export const converted = (value: Store.Value, from: Kind, to: Kind): Store.Value | undefined => {
  if (value === null) return null
  const text = String(from === "boolean" ? Number(value) : value)
  if (texts.includes(to)) return to === "short" && Array.from(text).length > 4 ? undefined : text
  if (to === "uuid") return text.length === 36 ? text : undefined
  if (!/^-?(0|[1-9]\d*)(\.\d+)?$/.test(text)) return undefined
  const plain = spelled(text, undefined)
  const [whole, fraction = ""] = plain.replace("-", "").split(".")
  if (to === "exact") return plain
  if (to === "money") return whole.length <= 3 && fraction.length <= 2 ? spelled(text, 2) : undefined
  if (to === "wide") return whole.length <= 20 && fraction.length <= 4 ? spelled(text, 4) : undefined
  if (to === "float") return String(Number(plain)) === plain ? Number(plain) : undefined
  if (fraction !== "" || (texts.includes(from) && text !== plain)) return undefined
  if (to === "boolean") return plain === "0" || plain === "1" ? plain === "1" : undefined
  if (to === "bigint") return BigInt(plain)
  return Number.isSafeInteger(Number(plain)) ? Number(plain) : undefined
}
