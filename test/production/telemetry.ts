/** Spans and metrics. */
import { expect } from "@effect/vitest"
import { Context, Effect, Exit, Layer, Metric, Option, Schedule, Schema, Stream, Tracer } from "effect"
import { Column, Criteria, Pipes, Repository, Store, Transaction, TransactionConflict } from "effect-repository"
import { inspect } from "node:util"
import { type Call, type Case, outcomeOf, test } from "./suite.ts"

const model = Schema.Struct({
  code: Schema.String,
  email: Schema.String,
  visits: Schema.Int,
  mentor: Schema.NullOr(Schema.String)
})

export class Guests extends Repository.Service<Guests>()("Guests", {
  model,
  table: "guests",
  id: "code",
  unique: [["email"]],
  references: { mentor: "self" }
}) {}

/** Its table is never made, so the driver fails. */
class Ghosts extends Repository.Service<Ghosts>()("Ghosts", { model, table: "ghosts", id: "code" }) {}

const ada = { code: "PRIVATE-1", email: "PRIVATE@example.com", visits: 987654321 }

const observe = Effect.gen(function* () {
  const context = yield* Layer.build(Layer.merge(Guests.layer, Ghosts.layer))
  const guests = Context.get(context, Guests)
  yield* guests.deleteWhere(Criteria.all)
  const spans: Array<Tracer.NativeSpan> = []
  const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
  const registry = Effect.provideService(Metric.MetricRegistry, new Map())
  return {
    guests,
    ghosts: Context.get(context, Ghosts),
    spans,
    metrics: registry(Metric.snapshot),
    watch: <A, E, R>(effect: Effect.Effect<A, E, R>) => registry(Effect.withTracer(effect, tracer))
  }
})

const exitOf = ({ status }: Tracer.Span) => (status._tag === "Ended" ? status.exit : undefined)
const parentOf = ({ parent }: Tracer.Span) => Option.getOrUndefined(parent)

export const telemetry: ReadonlyArray<Case> = [
  test("a call is a client span under its caller's, and the driver's spans are under it", function* () {
    const { guests, spans, watch } = yield* observe
    const { system } = yield* Store.Store
    yield* watch(Effect.withSpan(guests.count(), "request"))
    const [request, call, ...driver] = spans
    expect([call.name, call.kind, parentOf(call) === request]).toEqual(["count guests", "client", true])
    expect(Object.fromEntries(call.attributes)).toEqual({
      "db.system.name": expect.stringMatching(/^(memory|sqlite|postgresql|mysql)$/),
      "db.collection.name": "guests",
      "db.operation.name": "count"
    })
    expect(driver.some((span) => parentOf(span) === call)).toBe(system !== "memory")
  }),

  test("a failed call's span has the error's tag, and an interrupted one is no error", function* () {
    const { guests, spans, watch, metrics } = yield* observe
    yield* watch(Effect.exit(guests.with(Pipes.before(() => Effect.interrupt)).create(ada)))
    expect([spans[0].attributes.has("error.type"), Exit.hasInterrupts(exitOf(spans[0])!)]).toEqual([false, true])
    expect((yield* metrics).map(({ id }) => id)).not.toContain("effect_repository.errors")
    yield* watch(Effect.flip(guests.get("nobody")))
    expect([spans[1].attributes.get("error.type"), Exit.hasFails(exitOf(spans[1])!)]).toEqual(["NotFound", true])
  }),

  test("metrics count calls, errors and retries, and time each call", function* () {
    const { guests, watch, metrics } = yield* observe
    yield* watch(Effect.forEach([1, 2, 3], () => Effect.ignore(guests.create(ada))))
    const conflict = Effect.fail(new TransactionConflict({ reason: "deadlock" }))
    yield* watch(Effect.flip(Transaction.run(conflict, { attempts: 4, schedule: Schedule.forever })))
    const labels = { "db.collection.name": "guests", "db.operation.name": "create" }
    const byId = Object.fromEntries((yield* metrics).map((metric) => [metric.id, metric]))
    expect(byId).toMatchObject({
      "effect_repository.calls": { attributes: labels, state: { count: 3 } },
      "effect_repository.errors": { attributes: { ...labels, "error.type": "UniqueViolation" }, state: { count: 2 } },
      "effect_repository.transaction.retries": { attributes: { reason: "deadlock" }, state: { count: 3 } },

      "db.client.operation.duration": {
        attributes: labels,
        state: { count: 3 }
      }
    })
  }),

  test("no span or metric holds a value, from a result, a query or a failure", function* () {
    const { guests, ghosts, spans, watch, metrics } = yield* observe
    const other = { ...ada, code: "PRIVATE-2" }
    const quoting = (fail: (message: string) => Effect.Effect<never, string>) =>
      guests.transaction().with(Pipes.after(({ email }: typeof model.Type) => fail(email)))
    const calls: ReadonlyArray<readonly [string, Call<Store.Store>]> = [
      ["success", guests.create(ada)],
      ["success", guests.all({ where: { email: Criteria.contains("PRIVATE"), visits: Criteria.oneOf([ada.visits]) } })],
      ["success", guests.cursor({ limit: 1 })],
      ["success", Stream.runCollect(guests.stream())],
      ["success", guests.aggregate({ groupBy: ["email"], select: { most: { max: "visits" } } })],
      [
        "success",
        Effect.all(
          [1, 2, 3].map(() => guests.get(ada.code)),
          { concurrency: 3 }
        )
      ],
      ["success", guests.upsert(ada, { on: "email" })],
      ["success", guests.update(ada.code, { visits: Column.increment(0) })],
      ["success", Transaction.run(Transaction.run(guests.get(ada.code, { lock: "update" })))],
      [
        "success",
        guests.insertMany(
          Array.from({ length: 100 }, (_, i) => ({ ...ada, code: `PRIVATE.${i}`, email: `PRIVATE.${i}` }))
        )
      ],
      ["NotFound", guests.get(other.code)],
      ["NotFound", Transaction.run(guests.get(other.code))],
      ["UniqueViolation", guests.create(other)],
      ["UniqueViolation", guests.transaction().createMany([other])],
      ["ForeignKeyViolation", guests.update(ada.code, { mentor: "PRIVATE-3" })],
      ["ValidationError", guests.create({ ...other, visits: "PRIVATE" as never })],
      ["Quoted", Effect.mapError(quoting(Effect.fail).update(ada.code, {}), () => ({ _tag: "Quoted" }))],
      ["success", Effect.exit(quoting((email) => Effect.die(new Error(email))).update(ada.code, {}))],
      ["success", Effect.exit(ghosts.create(ada))],
      ["success", guests.delete(ada.code)]
    ]
    for (const [expected, call] of calls) {
      expect(yield* outcomeOf(watch(call))).toBe(expected)
    }
    const exported = spans.map((span) => [span.name, span.attributes, span.events, exitOf(span)])
    const text = inspect([exported, yield* metrics], { depth: 12, maxArrayLength: null, maxStringLength: null })
    expect(text).toContain("UniqueViolation")
    expect(text.match(/.*(PRIVATE|987654321).*/g)).toBeNull()
  })
]
