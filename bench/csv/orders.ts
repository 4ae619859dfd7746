/** The table of the benchmark, and a file of made-up rows for it. */
import { Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { closeSync, openSync, writeSync } from "node:fs"

export class Orders extends Repository.Service<Orders>()("Orders", {
  model: Schema.Struct({
    id: Column.id,
    customer: Schema.NonEmptyString,
    note: Schema.NullOr(Schema.String),
    quantity: Schema.Int,
    total: Column.decimal(10, 2),
    placedAt: Schema.DateTimeUtc
  }),
  table: "orders"
}) {}

const notes = ["", "Leave at the door", '"Ring twice, then wait"', "Für Zoë", '"Marked ""fragile"""']

const lineOf = (id: number): string => {
  const placedAt = new Date(Date.UTC(2024, 0, 1) + id * 31_000).toISOString()
  const total = (((id * 7919) % 1_000_000) / 100).toFixed(2)
  return `${id},customer${id % 50_000}@example.com,${notes[id % notes.length]},${1 + (id % 9)},${total},${placedAt}\n`
}

export const writeOrders = (path: string, rows: number): void => {
  const file = openSync(path, "w")
  writeSync(file, "id,customer,note,quantity,total,placed_at\n")
  for (let from = 1; from <= rows; from += 10_000) {
    writeSync(file, Array.from({ length: Math.min(10_000, rows - from + 1) }, (_, i) => lineOf(from + i)).join(""))
  }
  closeSync(file)
}
