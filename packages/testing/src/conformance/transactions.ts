/** Rollback, savepoints, retries and after-commit effects. */
import { Deferred, Effect, Exit, Fiber, Schedule } from "effect"
import { Pipes, StoreError, Transaction, TransactionConflict } from "effect-repository"
import { type Case, fails, needing, pluck, range, same } from "./case.ts"
import { person } from "./fixtures.ts"

const test = needing("transactions")
const conflict = Effect.suspend(() => Effect.fail(new TransactionConflict({ reason: "deadlock" })))
const abandoned = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.flip(Transaction.run(Effect.andThen(effect, Effect.fail("no"))))

export const transactions: ReadonlyArray<Case> = [
  test("a failure, a defect or an interruption rolls everything back", function* ({ users, tags }) {
    const rows = yield* users.createMany([person("kept"), person("also kept")])
    const work = Effect.all([tags.create({ slug: "t" }), users.update(rows[0], { age: 1 }), users.forceDelete(rows[1])])
    same(yield* abandoned(work), "no")
    same(Exit.hasDies(yield* Effect.exit(Transaction.run(Effect.andThen(work, Effect.die("boom"))))), true)
    const written = yield* Deferred.make<void>()
    const fiber = yield* Effect.forkChild(
      Transaction.run(Effect.all([work, Deferred.succeed(written, undefined), Effect.never]))
    )
    yield* Deferred.await(written)
    yield* Fiber.interrupt(fiber)
    same([yield* users.all(), yield* tags.count()], [rows, 0])
    yield* Transaction.run(work, { isolation: "serializable" })
    same([yield* pluck(users.all(), "age"), yield* tags.count()], [[1], 1])
  }),

  test("a transaction sees its own writes", function* ({ users }) {
    const found = yield* Transaction.run(
      Effect.flatMap(users.create(person("Ada")), ({ id }) => users.get(id, { lock: "update" }))
    )
    same([found.name, yield* Transaction.isActive, yield* Transaction.run(Transaction.isActive)], ["Ada", false, true])
  }),

  test("a nested transaction is a savepoint, and takes its callbacks with it", function* ({ users, journal }) {
    const step = (name: string) =>
      Effect.andThen(users.create(person(name)), Transaction.afterCommit(Effect.sync(() => journal.push(name))))
    yield* Transaction.run(
      Effect.gen(function* () {
        yield* Transaction.run(step("A"))
        yield* abandoned(Effect.andThen(step("B"), Transaction.run(step("inside B"))))
        yield* step("C")
        same(journal, [])
      })
    )
    yield* abandoned(Transaction.run(step("D")))
    same(
      [yield* pluck(users.all(), "name"), journal],
      [
        ["A", "C"],
        ["A", "C"]
      ]
    )
  }),

  test("a broken rule that is caught leaves the transaction usable", function* ({ users, posts }) {
    yield* Transaction.run(
      Effect.gen(function* () {
        yield* users.create(person("a"))
        yield* fails("UniqueViolation", users.createMany([person("lost"), person("a")]))
        yield* fails("ForeignKeyViolation", posts.create({ title: "t", userId: 2 ** 40 }))
        yield* users.create(person("b"))
      })
    )
    same(yield* pluck(users.all(), "name"), ["a", "b"])
  }),

  test("one fiber's savepoint does not roll back another's write", function* ({ users }) {
    const work = range(10).map((i) =>
      i % 2 ? users.create(person(`p${i}`)) : abandoned(Effect.andThen(users.create(person(`p${i}`)), Effect.yieldNow))
    )
    yield* Transaction.run(Effect.all(work, { concurrency: "unbounded" }))
    same((yield* pluck(users.all(), "name")).toSorted(), ["p1", "p3", "p5", "p7", "p9"])
  }),

  test("no one else sees uncommitted rows", function* ({ users }) {
    const before = yield* users.createMany([person("a"), person("b")])
    const written = yield* Deferred.make<void>()
    const work = Effect.all([
      users.update(before[0], { email: "changed" }),
      users.forceDelete(before[1]),
      users.create(person("c")),
      Deferred.succeed(written, undefined),
      Effect.sleep("30 millis")
    ])
    const fiber = yield* Effect.forkChild(abandoned(work))
    yield* Deferred.await(written)
    same(yield* Effect.all([users.all(), users.all({ where: { email: "a" } }), users.get(before[1].id)]), [
      before,
      [before[0]],
      before[1]
    ])
    yield* Fiber.join(fiber)
  }),

  test("afterCommit runs outside the transaction, or at once when there is none", function* ({ users, tags }) {
    const tag = (slug: string) =>
      Effect.flatMap(Transaction.isActive, (active) => tags.create({ slug, label: String(active) }))
    yield* Transaction.afterCommit(tag("alone"))
    const notifying = users.with(Pipes.afterCommit(({ name }: { readonly name: string }) => tag(name)))
    yield* notifying.createMany([person("b"), person("c")])
    yield* abandoned(notifying.create(person("d")))
    same(
      yield* tags.all(),
      ["alone", "b", "c"].map((slug) => ({ slug, label: "false" }))
    )
  }),

  test("a conflict inside a savepoint runs the outermost body again", function* ({ users, journal }) {
    let [outer, inner] = [0, 0]
    yield* Transaction.run(
      Effect.gen(function* () {
        yield* users.create(person(`attempt ${++outer}`))
        yield* Transaction.afterCommit(Effect.sync(() => journal.push("committed")))
        yield* Transaction.run(
          Effect.suspend(() => (++inner === 1 ? conflict : Effect.void)),
          { attempts: 9 }
        )
      })
    )
    same([outer, inner, yield* pluck(users.all(), "name"), journal], [2, 2, ["attempt 2"], ["committed"]])
  }),

  test("attempts and a schedule bound the retries, and only conflicts get any", function* () {
    const runs = (failure: Effect.Effect<never, unknown>, options?: Transaction.Options) => {
      let count = 0
      const body = Effect.andThen(
        Effect.sync(() => count++),
        failure
      )
      return Effect.map(Effect.flip(Transaction.run(body, options)), () => count)
    }
    same(yield* runs(conflict, { attempts: 2 }), 2)
    same(yield* runs(conflict, { schedule: Schedule.recurs(6) }), 7)
    same(yield* runs(conflict, { schedule: Schedule.forever, attempts: 3 }), 3)
    same(
      yield* runs(
        Effect.mapError(conflict, (cause) => new Error("wrapped", { cause })),
        { attempts: 2 }
      ),
      2
    )
    same(yield* runs(Effect.fail(new StoreError({ message: "connection lost" }))), 1)
    same(yield* runs(conflict, { isolation: "serializable; --" as never }), 0)
  }),

  test("a fiber that outlives its transaction cannot write through it", function* ({ users }) {
    const ended = yield* Deferred.make<void>()
    const late = yield* Transaction.run(
      Effect.forkDetach(Effect.andThen(Deferred.await(ended), users.create(person("late"))))
    )
    yield* Deferred.succeed(ended, undefined)
    yield* fails("StoreError", Fiber.join(late))
    same(yield* users.count(), 0)
  })
]
