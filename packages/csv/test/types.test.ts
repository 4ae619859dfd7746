import { expectTypeOf, it } from "@effect/vitest"
import { Context, Effect, type FileSystem, type PlatformError, Stream } from "effect"
import { Expr, type InvalidQuery, type MissingTenant, Pipes, type Store } from "effect-repository"
import { exportCsv, importCsv, type ImportResult, type InvalidCsv, type RejectedRows } from "effect-repository/csv"
import type { Notes, Teams } from "./repositories.ts"

class Audit extends Context.Service<Audit, string>()("Audit") {}

type Own = InvalidCsv | RejectedRows | Store.Fault | InvalidQuery

const stream = Stream.make(new Uint8Array())

// The compiler checks these functions. They are never called.

it("an import needs a FileSystem only for a path", () => {
  expectTypeOf((teams: Teams["Service"]) => importCsv(teams, { stream })).returns.toEqualTypeOf<
    Effect.Effect<ImportResult, Own>
  >()
  expectTypeOf((teams: Teams["Service"]) => importCsv(teams, { path: "a.csv" })).returns.toEqualTypeOf<
    Effect.Effect<ImportResult, Own | PlatformError.PlatformError, FileSystem.FileSystem>
  >()
})

it("an import has the errors and services of pipes, scopes, its source and its callbacks", () => {
  const run = (notes: Notes["Service"]) =>
    importCsv(notes.with(Pipes.before(() => Audit.use(() => Effect.fail("pipe" as const)))), {
      stream: Stream.fail("source" as const),
      mapRow: (cells) => (cells.title ? { title: cells.title, slug: "" } : Effect.fail("map" as const)),
      onProgress: () => Effect.fail("progress" as const),
      onRejected: () => Effect.fail("rejected" as const),
      onWarning: () => Effect.fail("warning" as const)
    })
  expectTypeOf(run).returns.toEqualTypeOf<
    Effect.Effect<
      ImportResult,
      Own | MissingTenant | "pipe" | "source" | "map" | "progress" | "rejected" | "warning",
      Audit
    >
  >()
})

it("an export has the errors of its reads", () => {
  expectTypeOf((notes: Notes["Service"]) => exportCsv(notes.readOnly())).returns.toEqualTypeOf<
    Stream.Stream<Uint8Array, Store.ReadError | MissingTenant>
  >()
})

it("an export knows the computed fields of its view", () => {
  expectTypeOf((teams: Teams["Service"]) => {
    const report = teams.compute((team) => ({ size: Expr.length(team.name) }))
    return [
      exportCsv(report.readOnly(), { select: ["name", "size"], where: { size: 3 }, orderBy: { size: "desc" } }),
      // @ts-expect-error a size is a number
      exportCsv(report, { where: { size: "big" } }),
      // @ts-expect-error only the view has it
      exportCsv(teams, { select: ["size"] })
    ]
  }).toBeFunction()
})

it("options are checked against the model", () => {
  expectTypeOf((teams: Teams["Service"]) => [
    importCsv(teams, { stream, onProgress: (progress) => Array.of(progress).push(progress) }),
    // @ts-expect-error there is no such field
    importCsv(teams, { stream, columns: { title: "Title" } }),
    // @ts-expect-error there is no such field
    importCsv(teams, { stream, upsert: { on: "title" } }),
    // @ts-expect-error a name is text
    importCsv(teams, { stream, mapRow: () => ({ name: 1 }) }),
    // @ts-expect-error a name is required
    importCsv(teams, { stream, mapRow: () => ({ parentId: 1 }) }),
    // @ts-expect-error one source is needed
    importCsv(teams, {}),
    // @ts-expect-error one source is enough
    importCsv(teams, { stream, path: "a.csv" }),
    // @ts-expect-error it cannot write
    importCsv(teams.readOnly(), { stream }),
    // @ts-expect-error there is no such field
    exportCsv(teams, { select: ["title"] })
  ]).toBeFunction()
})
