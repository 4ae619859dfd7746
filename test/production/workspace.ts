/** Tables that tenants share. They have no foreign keys, so that a row can point at another tenant's. */
import { Context, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Pipes, Relation, Repository, Tenant } from "effect-repository"
import { Persistence } from "effect/persistence"

const shared = { scope: Tenant.scope("tenant"), pipes: { read: [Pipes.cache({ timeToLive: "1 hour" })] } } as const

export const Task = Schema.Struct({
  id: Column.id,
  tenant: Schema.String,
  title: Schema.String,
  points: Schema.Int,
  parentId: Schema.NullOr(Schema.Int),
  deletedAt: Column.deletedAt
})
export type Task = typeof Task.Type

export class Tasks extends Repository.Service<Tasks>()("Tasks", {
  model: Task,
  table: "tasks",
  unique: [["tenant", "title"]],
  ...shared
}) {}

export class Labels extends Repository.Service<Labels>()("Labels", {
  model: Schema.Struct({ id: Column.id, tenant: Schema.String }),
  table: "labels",
  ...shared
}) {}

export class TaskLabels extends Repository.Service<TaskLabels>()("TaskLabels", {
  model: Schema.Struct({ id: Column.id, tenant: Schema.String, taskId: Schema.Int, labelId: Schema.Int }),
  table: "task_labels",
  ...shared
}) {}

export const repositories = [Tasks, Labels, TaskLabels]

export const parent = Relation.belongsTo(Tasks, "parentId")
export const children = Relation.hasMany(Tasks, "parentId")
export const labelled = Relation.manyToMany(Labels, { through: TaskLabels, from: "taskId", to: "labelId" })

export const asA = Tenant.provide("a")
export const asB = Tenant.provide("b")

/** The repositories on empty tables. `provide` gives them to a read that has relations. */
export const workspace = Effect.fnUntraced(function* (cache: boolean) {
  const built = yield* Layer.build(
    Layer.mergeAll(Tasks.layer, Labels.layer, TaskLabels.layer).pipe(
      Layer.provide(Persistence.layerMemory),
      Layer.fresh
    )
  )
  const view = <A extends { readonly withoutPipes: <This>(this: This) => This }>(repository: A): A =>
    cache ? repository : repository.withoutPipes()
  const tasks = view(Context.get(built, Tasks))
  const labels = view(Context.get(built, Labels))
  const ties = view(Context.get(built, TaskLabels))
  yield* tasks.withoutScope().forceDeleteWhere(Criteria.all)
  yield* labels.withoutScope().deleteWhere(Criteria.all)
  yield* ties.withoutScope().deleteWhere(Criteria.all)

  const context = Context.make(Tasks, tasks).pipe(Context.add(Labels, labels), Context.add(TaskLabels, ties))
  const stored = Effect.all({
    tasks: tasks.withoutScope().withoutPipes().withTrashed().all(),
    labels: labels.withoutScope().withoutPipes().all(),
    ties: ties.withoutScope().withoutPipes().all()
  })
  return { tasks, labels, ties, stored, provide: Effect.provideContext(context) }
})

export type Workspace = Effect.Success<ReturnType<typeof workspace>>
export type Stored = Effect.Success<Workspace["stored"]>
