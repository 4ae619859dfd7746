/** Letters and time zones on every store, against the runtime's own answers. */
import { expect, layer } from "@effect/vitest"
import { DateTime, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Repository } from "effect-repository"
import { stores } from "../../support/databases.ts"
import { Dice } from "../dice.ts"

class Rows extends Repository.Service<Rows>()("Rows", {
  model: Schema.Struct({ id: Column.id, text: Schema.NullOr(Schema.String), at: Schema.NullOr(Schema.DateTimeUtc) }),
  table: "rows"
}) {}

const holding = Effect.fnUntraced(function* (data: ReadonlyArray<{ text?: string; at?: DateTime.Utc }>) {
  const rows = yield* Rows
  yield* rows.deleteWhere(Criteria.all)
  yield* rows.insertMany(data)
  return rows
})

const letters = Array.from({ length: 0x1f000 }, (_, i) => String.fromCodePoint(i)).filter((each) =>
  /[\p{Cased}\u0300-\u036f]/u.test(each)
)
const chunks = Array.from({ length: Math.ceil(letters.length / 100) }, (_, i) => letters.slice(i * 100, i * 100 + 100))

const zones = ["Europe/Oslo", "America/Havana", "America/Santiago", "Africa/Casablanca", "Asia/Tehran", "Etc/GMT+12"]

/** The same on every store, whichever runs first. */
let folded: ReadonlyArray<unknown> | undefined

for (const store of stores) {
  layer(Layer.provide(Rows.layer, store.layer(Rows)), { excludeTestServices: true, timeout: 180_000 })(
    store.name,
    (it) => {
      it.effect("lower and fold treat every letter alike", () =>
        Effect.gen(function* () {
          const rows = yield* holding(chunks.map((chunk) => ({ text: chunk.join("") })))
          const all = yield* rows.compute(({ text }) => ({ lower: Expr.lower(text), fold: Expr.fold(text) })).all()
          const lower = all.flatMap((row) => Array.from(row.lower!))
          const changed = letters.flatMap((letter, i) => (lower[i] === letter ? [] : [[letter, lower[i]]]))
          expect(changed.length).toBe(1029)
          expect(changed.filter(([letter, small]) => !letter.toLowerCase().startsWith(small))).toEqual([])
          expect(all.map(({ fold }) => fold)).toEqual((folded ??= all.map(({ fold }) => fold)))
        })
      )

      it.effect("a day starts when Intl says that it does", () =>
        Effect.gen(function* () {
          const dice = new Dice("days")
          const from = [1900, 2016, 2016, 2098, 2499, 7000].map((year) => Date.UTC(year, 0))
          const times = dice.times(400, 400, () => dice.pick(from) + dice.between(0, 4 * 365 * 48) * 1_800_000)
          const rows = yield* holding(times.map((time) => ({ at: DateTime.makeUnsafe(time) })))
          for (const timeZone of zones) {
            const format = new Intl.DateTimeFormat("en-US", { timeZone })
            const all = yield* rows.compute(({ at }) => ({ day: Expr.startOf(at, "day", { timeZone }) })).all()
            const wrong = all.filter(({ at, day }) => {
              const [date, start] = [format.format(at!.epochMilliseconds), day!.epochMilliseconds]
              return format.format(start) !== date || format.format(start - 1) === date
            })
            expect(wrong).toEqual([])
          }
        })
      )
    }
  )
}
