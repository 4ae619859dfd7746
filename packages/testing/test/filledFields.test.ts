/** Factories for repositories whose pipes fill fields. */
import { expect, layer } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Pipe, Pipes, Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { assertCount, Factory } from "effect-repository/testing"

class Desks extends Repository.Service<Desks>()("Desks", { model: Schema.Struct({ id: Column.id }), table: "desks" }) {}

class Tickets extends Repository.Service<Tickets>()("Tickets", {
  model: Schema.Struct({ id: Column.id, number: Schema.String, deskId: Schema.Int, note: Schema.String }),
  table: "tickets",
  references: { deskId: Desks },
  pipes: {
    create: () => [Pipe.compose(Pipes.fill("number", () => Effect.succeed("T-1")))],
    save: [Pipes.fill("deskId", () => 1)]
  }
}) {}

class Posts extends Repository.Service<Posts>()("Posts", {
  model: Schema.Struct({ id: Column.id, title: Schema.String, slug: Schema.String }),
  table: "posts",
  unique: [["slug"]],
  pipes: { create: [Pipes.fill("slug", ({ title }: { title: string }) => title.toLowerCase())] }
}) {}

class Seats extends Repository.Service<Seats>()("Seats", {
  model: Schema.Struct({ id: Column.id, hall: Schema.String, row: Schema.Literals(["a", "b", "c", "d", "e"]) }),
  table: "seats",
  unique: [["hall", "row"]],
  pipes: { create: [Pipes.fill("hall", () => "main")] }
}) {}

class Ranges extends Repository.Service<Ranges>()("Ranges", {
  model: Schema.Struct({ id: Column.id, code: Schema.String, low: Schema.Int, high: Schema.Int }).check(
    Schema.makeFilter(({ code, low, high }) => code.length > 0 && low < high)
  ),
  table: "ranges",
  pipes: { create: [Pipes.fill("code", () => "R")] }
}) {}

layer(Layer.provide(Repository.layer([Desks, Tickets, Posts, Seats, Ranges]), MemoryStore.layer))((it) => {
  it.effect("leaves a field to the pipe that fills it, unless it is given", () =>
    Effect.gen(function* () {
      const tickets = Factory.make(Tickets)
      yield* Factory.make(Desks).create()
      expect(yield* tickets.create()).toMatchObject({ number: "T-1", deskId: 1 })
      expect(Object.keys(yield* tickets.make())).toEqual(["note"])
      yield* assertCount(Desks, 1)
      expect(yield* tickets.create({ number: "X", deskId: Factory.make(Desks) })).toMatchObject({
        number: "X",
        deskId: 2
      })
    })
  )

  it.effect("keeps unique sets and checks across fields that have a filled field", () =>
    Effect.gen(function* () {
      const posts = yield* Factory.make(Posts).createMany(300)
      expect(posts.filter(({ title, slug }) => slug !== title.toLowerCase())).toEqual([])
      expect((yield* Factory.make(Seats).createMany(5)).map(({ hall }) => hall)).toEqual(Array(5).fill("main"))
      expect((yield* Factory.make(Ranges).createMany(20)).map(({ code }) => code)).toEqual(Array(20).fill("R"))
    })
  )
})
