/** One random call for each method of a repository, checked against the rows that the caller's tenant owns. */
import { expect } from "@effect/vitest"
import { Effect, Option, Stream } from "effect"
import { Criteria, Expr, Relation, type Store, Transaction } from "effect-repository"
import { exportCsv, importCsv } from "effect-repository/csv"
import { type Call, outcomeOf } from "./suite.ts"
import type { Labels, Stored, Task, TaskLabels, Tasks, Workspace } from "./workspace.ts"
import { children, labelled, parent } from "./workspace.ts"

/** Drawn from both tenants' rows, so about half of it aims at the other's. */
export interface Draw {
  readonly id: number
  readonly labelId: number
  readonly where: Criteria.Criteria<Task>
  readonly matches: (task: Task) => boolean
  readonly data: {
    readonly title: string
    readonly points: number
    readonly parentId: number
    readonly tenant?: string
  }
}

type Step = (tasks: Workspace["tasks"], draw: Draw, own: Stored) => Effect.Effect<unknown, unknown, Needs>
type Needs = Store.Store | Tasks | Labels | TaskLabels

const gives = <A, E, R>(effect: Effect.Effect<A, E, R>, expected: unknown) =>
  Effect.map(effect, (actual) => (expect(actual).toEqual(expected), actual))

const live = ({ tasks }: Stored) => tasks.filter(({ deletedAt }) => deletedAt === null)
const trashed = ({ tasks }: Stored) => tasks.filter(({ deletedAt }) => deletedAt !== null)
const byId = (own: Stored, id: number | null) => live(own).find((task) => task.id === id)
const childrenOf = (own: Stored, { id }: Task) => live(own).filter(({ parentId }) => parentId === id)
const labelsOf = ({ labels, ties }: Stored, task: Task) =>
  labels.filter(({ id }) => ties.some(({ taskId, labelId }) => taskId === task.id && labelId === id))

export const reads: Readonly<Record<string, Step>> = {
  get: (tasks, { id }, own) =>
    gives(
      Effect.catchTag(tasks.get(id), "NotFound", () => Effect.undefined),
      byId(own, id)
    ),
  find: (tasks, { id }, own) => gives(tasks.find(id), Option.fromNullishOr(byId(own, id))),
  first: (tasks, { where, matches }, own) =>
    gives(tasks.first({ where }), Option.fromNullishOr(live(own).find(matches))),
  all: (tasks, { where, matches }, own) => gives(tasks.all({ where }), live(own).filter(matches)),
  count: (tasks, { where, matches }, own) => gives(tasks.count(where), live(own).filter(matches).length),
  exists: (tasks, { where, matches }, own) => gives(tasks.exists(where), live(own).some(matches)),
  aggregate: (tasks, { where, matches }, own) =>
    gives(tasks.aggregate({ where, select: { sum: { sum: "points" } } }), {
      sum: live(own).reduce((sum, task) => sum + (matches(task) ? task.points : 0), 0)
    }),
  paginate: (tasks, { where, matches }, own) => {
    const all = live(own).filter(matches)
    return gives(
      tasks.paginate({ where, perPage: 2 }),
      expect.objectContaining({ items: all.slice(0, 2), total: all.length })
    )
  },
  // The cursor comes from a view of every tenant, as one that a user had been sent by another might.
  cursor: (tasks, { where, matches }, own) =>
    Effect.flatMap(tasks.withoutScope().cursor({ limit: 1 }), ({ items: [start], next }) => {
      const items = live(own).filter((task) => matches(task) && (next === null || task.id > start.id))
      return gives(tasks.cursor({ where, after: next, limit: 1000 }), expect.objectContaining({ items }))
    }),
  stream: (tasks, { where, matches }, own) =>
    gives(Stream.runCollect(tasks.stream({ where })), live(own).filter(matches)),
  where: (tasks, { where, matches }, own) => gives(tasks.where(where).readOnly().all(), live(own).filter(matches)),
  withTrashed: (tasks, { where, matches }, own) => gives(tasks.withTrashed().all({ where }), own.tasks.filter(matches)),
  onlyTrashed: (tasks, _, own) => gives(tasks.onlyTrashed().all(), trashed(own)),
  withoutPipes: (tasks, { id }, own) => gives(tasks.withoutPipes().find(id), Option.fromNullishOr(byId(own, id))),
  exportCsv: (tasks, { where, matches }, own) =>
    gives(
      Stream.mkString(Stream.decodeText(exportCsv(tasks, { where, select: ["id", "tenant"] }))),
      [
        "id,tenant",
        ...live(own)
          .filter(matches)
          .map(({ id, tenant }) => `${id},${tenant}`),
        ""
      ].join("\r\n")
    ),
  lock: (tasks, _, own) => gives(Transaction.run(tasks.all({ lock: "update" })), live(own)),
  include: (tasks, _, own) =>
    gives(
      tasks.all({
        include: { parent, children, labelled, size: Relation.count(children) }
      }),
      live(own).map((task) => ({
        ...task,
        parent: byId(own, task.parentId) ?? null,
        children: childrenOf(own, task),
        labelled: labelsOf(own, task),
        size: childrenOf(own, task).length
      }))
    ),
  load: (tasks, _, own) =>
    gives(
      tasks.load(live(own), { parent, children, labelled }),
      live(own).map((task) => ({
        ...task,
        parent: byId(own, task.parentId) ?? null,
        children: childrenOf(own, task),
        labelled: labelsOf(own, task)
      }))
    ),
  compute: (tasks, _, own) =>
    gives(
      tasks.compute(() => ({ size: Expr.count(children), labels: Expr.count(labelled) })).all(),
      live(own).map((task) => ({ ...task, size: childrenOf(own, task).length, labels: labelsOf(own, task).length }))
    ),
  has: (tasks, _, own) =>
    gives(
      tasks.all({ where: Criteria.or(Criteria.has(children), Criteria.has(labelled)) }),
      live(own).filter((task) => childrenOf(own, task).length + labelsOf(own, task).length > 0)
    )
}

/** Another tenant's label is refused, and then the caller's own is tried, so that the parent is put to the test too. */
const linking =
  (method: "attach" | "sync"): Step =>
  (tasks, { id, labelId }, { labels: [own] }) =>
    Effect.gen(function* () {
      const tie = (label: number): Call<Needs> => tasks[method](id, labelled, [label])
      if (labelId !== own.id) expect(yield* outcomeOf(tie(labelId))).toBe("NotFound")
      return yield* tie(own.id)
    })

export const writes: Readonly<Record<string, Step>> = {
  create: (tasks, { data }) => tasks.create(data),
  update: (tasks, { id, data }) => tasks.update(id, data),
  save: (tasks, { id, data }) => tasks.save(data, id),
  delete: (tasks, { id }) => tasks.delete(id),
  forceDelete: (tasks, { id }) => tasks.forceDelete(id),
  restore: (tasks, { id }) => tasks.restore(id),
  upsert: (tasks, { id, data }) => tasks.upsert({ ...data, id }, { on: "id" }),
  upsertMany: (tasks, { data }) => tasks.upsertMany([data, { title: "t0", points: 0 }], { on: "title" }),
  firstOrCreate: (tasks, { data: { title, ...rest } }) => tasks.firstOrCreate({ title }, rest),
  updateOrCreate: (tasks, { data: { title, ...rest } }) => tasks.updateOrCreate({ title }, rest),
  createMany: (tasks, { data }) => tasks.createMany([data, { ...data, title: `${data.title}+` }]),
  insertMany: (tasks, { data }) => tasks.insertMany([data, { ...data, title: `${data.title}-` }]),
  updateWhere: (tasks, { where, matches, data: { title: _, ...rest } }, own) =>
    gives(tasks.updateWhere(where, rest), live(own).filter(matches).length),
  deleteWhere: (tasks, { where, matches }, own) => gives(tasks.deleteWhere(where), live(own).filter(matches).length),
  forceDeleteWhere: (tasks, { where, matches }, own) =>
    gives(tasks.forceDeleteWhere(where), own.tasks.filter(matches).length),
  restoreWhere: (tasks, { where, matches }, own) =>
    gives(tasks.restoreWhere(where), trashed(own).filter(matches).length),
  importCsv: (tasks, { id, data }) => {
    const rows = [Object.keys({ id, ...data }), Object.values({ id, ...data })]
    return importCsv(tasks, {
      stream: Stream.encodeText(Stream.make(rows.join("\n"))),
      upsert: { on: "id" },
      onError: "skip"
    })
  },
  attach: linking("attach"),
  detach: (tasks, { id }) => tasks.detach(id, labelled, "all"),
  sync: linking("sync")
}
