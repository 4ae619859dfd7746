// A marked secret, at any depth of any schema, appears in no error, log, span, cache key, message or exported file.
import { expect, it } from "@effect/vitest"
import { Cause, Effect, Exit, Layer, Logger, Schema, Stream, Tracer } from "effect"
import { Column, Pipes, Repository } from "effect-repository"
import { exportCsv } from "effect-repository/csv"
import { assertHas } from "effect-repository/testing"
import { Persistence } from "effect/persistence"
import { inspect } from "node:util"
import { Dice } from "../agreement/dice.ts"
import { stores } from "../support/databases.ts"
import { type Checks, generate, mark, quoting } from "./generate.ts"

const spelled = (value: unknown) => inspect(value, { depth: 8, showHidden: true, maxStringLength: null })

const subjectOf = (seed: number) => {
  const dice = new Dice(`secrets ${seed}`)
  const [checks, rowChecks]: Array<Checks> = [{ on: false }, { on: false }]
  const { schema, value, secrets } = generate(dice, checks, dice.between(0, 4))
  const fields = { id: Column.id, name: Schema.String, settings: schema }
  class Rows extends Repository.Service<Rows>()(`Rows${seed}`, {
    model: Schema.Struct(fields).check(quoting(rowChecks, secrets)),
    table: `rows_${seed}`,
    unique: [["name"]],
    pipes: { read: [Pipes.cache({ timeToLive: "1 minute" })] }
  }) {}
  return { seed, Rows, checks, rowChecks, schema, secrets, data: { name: "a", settings: value } }
}

const tryOut = Effect.fnUntraced(function* (subject: ReturnType<typeof subjectOf>) {
  const { checks, rowChecks, data } = subject
  const rows = yield* subject.Rows
  const seen: Record<string, string> = {}
  const failure = Effect.fnUntraced(function* (name: string, call: Effect.Effect<unknown, unknown>, failing?: Checks) {
    if (failing) failing.on = true
    const exit = yield* Effect.exit(Effect.tapCause(call, Effect.logError))
    if (failing) failing.on = false
    expect(Exit.isFailure(exit) && !Cause.hasDies(exit.cause), `${name}, seed ${subject.seed}`).toBe(true)
    seen[name] = Exit.isFailure(exit) ? Cause.pretty(exit.cause) + spelled(Cause.squash(exit.cause)) : ""
  })
  const file = (includeSensitive: boolean) =>
    Stream.mkString(Stream.decodeText(exportCsv(rows, {}, { includeSensitive })))

  const row = yield* rows.create(data)
  expect(yield* file(true)).toContain(mark)
  seen["the exported file"] = yield* file(false)
  yield* rows.count({ name: "a" })
  // Only a secret that is stored as text can be compared.
  yield* Effect.ignore(rows.count({ settings: data.settings }))

  yield* failure("a create", rows.create({ ...data, name: "b" }), checks)
  yield* failure("a bulk create", rows.insertMany([{ ...data, name: "b" }]), checks)
  yield* failure("an update", rows.update(row.id, data), checks)
  yield* failure("an unreadable row", rows.withoutPipes().all(), checks)
  yield* failure("a check of the whole row", rows.update(row.id, { name: "c" }), rowChecks)
  const extra: Checks = { on: true }
  const Further = Schema.Struct({ name: Schema.String, settings: Schema.Unknown }).check(
    quoting(extra, subject.secrets)
  )
  yield* failure("Pipes.validate", rows.with(Pipes.validate(Further)).update(row.id, { name: "c" }))
  yield* failure("a duplicate", rows.create(data))
  yield* failure("an assertion", assertHas(rows, { name: "b" }))
  return seen
})

it.live.each(stores)("no secret gets out on $name", ({ name, layer }) => {
  const subjects = Array.from({ length: name === "memory" ? 150 : 6 }, (_, seed) => subjectOf(seed))
  const [spans, logs, keys]: [Array<Tracer.NativeSpan>, Array<string>, Array<unknown>] = [[], [], []]
  const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1] })
  const logger = Logger.make(({ message, cause }) => logs.push(spelled(message) + Cause.pretty(cause)))
  const RecordingKeys = Layer.effect(
    Persistence.BackingPersistence,
    Persistence.BackingPersistence.useSync((backing) => ({
      make: (id: string) =>
        Effect.map(backing.make(id), (store) => ({
          ...store,
          get: (key: string) => (keys.push(key), store.get(key)),
          getMany: (many: [string, ...Array<string>]) => (keys.push(...many), store.getMany(many))
        }))
    }))
  )
  const Cache = Persistence.layer.pipe(Layer.provide(RecordingKeys), Layer.provide(Persistence.layerBackingMemory))
  return Effect.gen(function* () {
    for (const subject of subjects) {
      const seen = yield* tryOut(subject).pipe(Effect.provide(subject.Rows.layer), Effect.withTracer(tracer))
      expect([spans.length, logs.length, keys.length]).not.toContain(0)
      const ended = spans
        .splice(0)
        .map(({ name: span, attributes, events, status }) => [span, attributes, events, status])
      const all = { ...seen, spans: spelled(ended), logs: logs.splice(0).join(), "cache keys": keys.splice(0).join() }
      const leaks = Object.entries(all).filter(([, text]) => text.includes(mark))
      expect(
        leaks.map(([where, text]) => `${where}: ${/.{0,80}hunter2.{0,20}/.exec(text)}`),
        `seed ${subject.seed}`
      ).toEqual([])
    }
  }).pipe(Effect.provide([layer(...subjects.map(({ Rows }) => Rows)), Cache, Logger.layer([logger])]))
})
