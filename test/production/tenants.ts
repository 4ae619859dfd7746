/** The tenant scope, case by case. */
import { expect } from "@effect/vitest"
import { Context, Effect, Layer, Stream } from "effect"
import { Criteria, Relation, Tenant, Transaction } from "effect-repository"
import { exportCsv, importCsv } from "effect-repository/csv"
import { Persistence } from "effect/persistence"
import { type Call, type Case, outcomeOf, test } from "./suite.ts"
import { asA, asB, children, labelled, parent, Tasks, workspace } from "./workspace.ts"

const csv = (text: string) => ({ stream: Stream.encodeText(Stream.make(text)) })
const plan = { title: "plan", points: 1 }

export const tenants: ReadonlyArray<Case> = [
  test("every way of creating a row stamps the caller's tenant", function* () {
    const { tasks, stored } = yield* workspace(false)
    const row = (title: string) => ({ title, points: 1 })
    yield* asA(
      Effect.all([
        tasks.create(row("create")),
        tasks.save(row("save")),
        tasks.createMany([row("createMany")]),
        tasks.insertMany([row("insertMany")]),
        tasks.upsert(row("upsert"), { on: "title" }),
        tasks.upsertMany([row("upsertMany")], { on: "title" }),
        tasks.firstOrCreate({ title: "firstOrCreate" }, { points: 1 })
      ])
    )
    expect((yield* stored).tasks.map(({ tenant }) => tenant)).toEqual(Array(7).fill("a"))
  }),

  test("no write plants a row in another tenant, or moves one there", function* () {
    const { tasks, stored } = yield* workspace(false)
    const mine = yield* asA(tasks.create(plan))
    const theirs = { ...plan, tenant: "b" }
    const writes: ReadonlyArray<Call> = [
      tasks.create(theirs),
      tasks.createMany([{ title: "fine", points: 1 }, theirs]),
      tasks.insertMany([theirs]),
      tasks.update(mine, theirs),
      tasks.save(theirs, mine),
      tasks.updateWhere(Criteria.all, theirs),
      tasks.upsert({ ...theirs, id: mine.id }, { on: "id" }),
      tasks.upsertMany([theirs], { on: ["tenant", "title"] }),
      tasks.firstOrCreate({ tenant: "b" }, plan),
      tasks.verbatim().create(theirs)
    ]
    for (const write of writes) expect(yield* outcomeOf(asA(write))).toBe("ValidationError")
    expect((yield* stored).tasks).toEqual([mine])
  }),

  test("a call without a tenant is MissingTenant, even when the rows are cached", function* () {
    const { tasks, stored, provide } = yield* workspace(true)
    const mine = yield* asA(Effect.tap(tasks.create(plan), tasks.all()))
    const calls: ReadonlyArray<Call<Tasks>> = [
      tasks.all(),
      tasks.withoutPipes().get(mine.id),
      tasks.aggregate({ select: { n: "count" } }),
      Stream.runCollect(tasks.stream()),
      tasks.create(plan),
      tasks.update(mine, { points: 2 }),
      tasks.deleteWhere(Criteria.all),
      importCsv(tasks, csv("title,points\nnew,1")),
      Stream.runDrain(exportCsv(tasks)),
      tasks.withoutScope().all({ include: { children } }),
      tasks.withoutScope().count(Criteria.has(children)),
      Tenant.provide(undefined as never)(tasks.all()),
      Tenant.provide(Criteria.not("") as never)(tasks.all())
    ]
    for (const call of calls) expect(yield* outcomeOf(provide(call))).toBe("MissingTenant")
    expect((yield* stored).tasks).toEqual([mine])
  }),

  test("a tenant of the wrong type is InvalidQuery", function* () {
    const { tasks } = yield* workspace(false)
    expect(yield* outcomeOf(Tenant.provide(0)(tasks.all()))).toBe("InvalidQuery")
  }),

  test("tenants whose names differ only in case or trailing space are kept apart", function* () {
    const { tasks } = yield* workspace(true)
    yield* asA(tasks.create(plan))
    const counts = yield* Effect.forEach(["a", "A", "a "], (id) => Tenant.provide(id)(tasks.count()))
    expect(counts).toEqual([1, 0, 0])
  }),

  test("the tenant under which a Layer was built reaches no caller", function* () {
    const layer = Tasks.layer.pipe(Layer.provide(Persistence.layerMemory), Layer.fresh)
    const tasks = Context.get(yield* asA(Layer.build(layer)), Tasks)
    expect(yield* outcomeOf(tasks.all())).toBe("MissingTenant")
  }),

  test("a relation that points into another tenant is empty", function* () {
    const { tasks, labels, ties, provide } = yield* workspace(true)
    const [theirs, label] = yield* asB(Effect.all([tasks.create(plan), labels.create({})]))
    const mine = yield* asA(tasks.create({ ...plan, parentId: theirs.id }))
    yield* asA(ties.create({ taskId: mine.id, labelId: label.id }))
    const include = { parent, children, labelled, labelCount: Relation.count(labelled) }
    const empty = { parent: null, children: [], labelled: [], labelCount: 0 }
    expect(yield* provide(asA(tasks.all({ include })))).toEqual([{ ...mine, ...empty }])
    expect(yield* provide(asB(tasks.all({ include })))).toEqual([{ ...theirs, ...empty }])
    expect(yield* outcomeOf(provide(asB(tasks.attach(mine, labelled, [label.id]))))).toBe("NotFound")
  }),

  test("withoutScope sees every tenant, and may move a row", function* () {
    const { tasks } = yield* workspace(true)
    const mine = yield* asA(tasks.create(plan))
    expect(yield* asB(tasks.count())).toBe(0)
    yield* tasks.withoutScope().update(mine, { tenant: "b" })
    expect(yield* Effect.all([asA(tasks.count()), asB(tasks.count()), tasks.withoutScope().count()])).toEqual([0, 1, 1])
  }),

  test("a stream keeps its tenant on every page, whoever consumes it", function* () {
    const { tasks, provide } = yield* workspace(true)
    const root = yield* asA(tasks.create(plan))
    const rows = Array.from({ length: 1001 }, (_, i) => ({ title: `t${i}`, points: i, parentId: root.id }))
    yield* asA(tasks.insertMany(rows))
    yield* asB(tasks.insertMany(rows.slice(0, 5)))
    const stream = tasks.stream({ offset: 1, include: { parent } }).pipe(Tenant.provideStream("a"))
    const seen = yield* provide(asB(Stream.runCollect(stream)))
    expect(seen.map((task) => [task.tenant, task.parent?.id])).toEqual(rows.map(() => ["a", root.id]))
  }),

  test("an import stamps its rows, and rejects those that name or hit another tenant", function* () {
    const { tasks, stored } = yield* workspace(true)
    const theirs = yield* asB(tasks.create(plan))
    expect(yield* asA(tasks.count())).toBe(0)
    yield* asA(importCsv(tasks, { ...csv("title,points\nplan,2"), upsert: { on: "title" } }))
    const planted = yield* asA(
      importCsv(tasks, { ...csv("tenant,title,points\nb,planted,3\na,named,3"), onError: "skip" })
    )
    expect(planted).toMatchObject({ imported: 1, rejected: [{ line: 2, field: "tenant" }] })
    const taken = importCsv(tasks, { ...csv(`id,title,points\n${theirs.id},taken,4`), upsert: { on: "id" } })
    expect(yield* outcomeOf(asA(taken))).toBe("RejectedRows")
    expect((yield* stored).tasks).toMatchObject([
      theirs,
      { tenant: "a", title: "plan" },
      { tenant: "a", title: "named" }
    ])
    expect(yield* asA(tasks.count())).toBe(2)
  }),

  test("an export holds the caller's rows alone", function* () {
    const { tasks } = yield* workspace(true)
    yield* Effect.all([asA(tasks.create(plan)), asB(tasks.create(plan))])
    const file = exportCsv(tasks.withTrashed(), { select: ["tenant", "title"] }).pipe(Tenant.provideStream("b"))
    expect(yield* Stream.mkString(Stream.decodeText(file))).toBe("tenant,title\r\nb,plan\r\n")
  }),

  test("an after-commit effect runs as the tenant that registered it", function* () {
    const seen: Array<Tenant.Id> = []
    yield* asB(Transaction.run(asA(Transaction.afterCommit(Effect.map(Tenant.current, (id) => seen.push(id))))))
    expect(seen).toEqual(["a"])
  })
]
