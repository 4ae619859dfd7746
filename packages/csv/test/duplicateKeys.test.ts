/** An upsert in which two rows of the file go to one row of the table. */
import { expect, it, layer } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Criteria, Repository } from "effect-repository"
import { importCsv, type Warning } from "effect-repository/csv"
import { stores } from "../../../test/support/databases.ts"
import { RecentKeys, reach } from "../src/internal/recentKeys.ts"
import { csv } from "./fixtures.ts"

class People extends Repository.Service<People>()("People", {
  model: Schema.Struct({ id: Column.id, email: Schema.String, name: Schema.NonEmptyString }),
  table: "people",
  unique: [["email"]],
  pipes: { save: [(next) => (data) => next(data.email ? { ...data, email: data.email.toLowerCase() } : data)] }
}) {}

const upsert = { on: "email" } as const

interface Options {
  readonly chunkSize?: number
  readonly onError?: "skip"
  readonly duplicateKeys?: "merge"
  readonly withoutPipes?: boolean
}

const warningsOf = Effect.fnUntraced(function* (lines: Array<string>, { withoutPipes, ...options }: Options = {}) {
  const warnings: Array<Warning> = []
  const people = withoutPipes ? (yield* People).withoutPipes() : yield* People
  const onWarning = (warning: Warning) => void warnings.push(warning)
  yield* importCsv(people, { ...csv("email,name", ...lines), ...options, upsert, onWarning })
  return warnings
})

const overwrites = (line: number, earlier: number) => ({
  line,
  option: "duplicateKeys",
  reason: expect.stringContaining(`same email as line ${earlier},`)
})

for (const store of stores) {
  layer(Layer.provide(People.layer, store.layer(People)), { excludeTestServices: true })(store.name, (on) => {
    on.effect("warns with both lines, within a chunk and across chunks, and the later row wins", () =>
      Effect.gen(function* () {
        for (const options of [{}, { chunkSize: 1 }, { withoutPipes: true }]) {
          yield* (yield* People).deleteWhere(Criteria.all)
          const lines = ["a,Bo", "b,Cy", "a,Di", "a,Ed"]
          expect(yield* warningsOf(lines, options)).toEqual([overwrites(4, 2), overwrites(5, 4)])
          expect(yield* warningsOf(lines, options)).toHaveLength(2)
          expect((yield* (yield* People).all()).map(({ name }) => name)).toEqual(["Ed", "Cy"])
        }
      })
    )

    on.effect("is silent for a stored key, after a rejected row, and when told to merge", () =>
      Effect.gen(function* () {
        expect([...(yield* warningsOf(["c,Bo"])), ...(yield* warningsOf(["c,Di"]))]).toEqual([])
        expect(yield* warningsOf(["d,", "d,Di"], { onError: "skip" })).toEqual([])
        expect(yield* warningsOf(["e,Bo", "e,Di"], { duplicateKeys: "merge" })).toEqual([])
      })
    )

    on.effect("gives ten warnings at most, and one that fails stores nothing", () =>
      Effect.gen(function* () {
        const warnings = yield* warningsOf(Array<string>(30).fill("f,Bo"))
        expect(warnings.map(({ reason }) => reason.includes("not reported")).indexOf(true)).toBe(9)
        expect(warnings).toHaveLength(10)
        const people = yield* People
        const strict = importCsv(people, { ...csv("email,name", "g,Bo", "g,Di"), upsert, onWarning: Effect.fail })
        expect(yield* Effect.flip(strict)).toEqual(overwrites(3, 2))
        expect(yield* people.count({ email: "g" })).toBe(0)
      })
    )
  })
}

it("finds every key that comes again within its reach, and no other", () => {
  const keys = new RecentKeys()
  let wrong = 0
  for (let line = 1; line <= 4 * reach; line++) {
    const isRepeat = line > reach && line % 7 === 0
    const earlier = keys.add(String(isRepeat ? line - reach : line), line)
    if (earlier !== (isRepeat ? line - reach : undefined)) wrong++
  }
  expect(wrong).toBe(0)
  expect(keys.add("1", 4 * reach + 1)).toBeUndefined()
})
