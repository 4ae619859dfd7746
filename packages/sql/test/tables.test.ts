import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Table } from "effect-repository/sql"
import { databases, stores } from "../../../test/support/databases.ts"

class Projects extends Repository.Service<Projects>()("Projects", {
  model: Schema.Struct({ id: Column.id, tenantId: Schema.Int, slug: Schema.String, deletedAt: Column.deletedAt }),
  table: "projects",
  unique: [["tenantId", "id"], ["slug"]]
}) {}

const Task = Schema.Struct({ id: Column.id, tenantId: Schema.Int, projectId: Schema.Int })

class Tasks extends Repository.Service<Tasks>()("Tasks", {
  model: Task,
  table: "tasks",
  references: { projectId: { to: Projects, fields: ["tenantId", "projectId"], toFields: ["tenantId", "id"] } }
}) {}

class Reversed extends Repository.Service<Reversed>()("Reversed", {
  model: Task,
  table: "reversed",
  references: { projectId: { to: Projects, fields: ["projectId", "tenantId"], toFields: ["id", "tenantId"] } }
}) {}

class Links extends Repository.Service<Links>()("Links", {
  model: Schema.Struct({ id: Column.id, slug: Schema.String }),
  table: "links",
  references: { slug: { to: Projects, toFields: ["slug"] } }
}) {}

it.effect.each(stores)("a foreign key to a unique set of a soft-deleting parent holds on $name", (store) =>
  Effect.gen(function* () {
    const project = yield* (yield* Projects).create({ tenantId: 1, slug: "a" })
    for (const children of [yield* Tasks, yield* Reversed]) {
      yield* children.create({ tenantId: 1, projectId: project.id })
      const error = yield* Effect.flip(children.create({ tenantId: 2, projectId: project.id }))
      expect(error._tag).toBe("ForeignKeyViolation")
    }
    yield* (yield* Links).create({ slug: "a" })
    expect((yield* Effect.flip((yield* Links).create({ slug: "b" })))._tag).toBe("ForeignKeyViolation")
    yield* (yield* Projects).delete(project.id)
    const reused = yield* Effect.flip((yield* Projects).create({ tenantId: 1, slug: "a" }))
    expect(reused).toMatchObject({ _tag: "UniqueViolation", fields: ["slug"] })
  }).pipe(
    Effect.provide(
      Layer.provide(
        Layer.mergeAll(Projects.layer, Tasks.layer, Reversed.layer, Links.layer),
        store.layer(Projects, Tasks, Reversed, Links)
      )
    )
  )
)

const declare = (table: string, fields: ReadonlyArray<string>, options: object) =>
  Repository.Service<never>()(table, {
    model: Schema.Struct({ id: Column.id, ...Object.fromEntries(fields.map((name) => [name, Schema.Int])) }),
    table,
    ...options
  }) as unknown as Repository.Class

const order = declare("order", ["itemCode"], { indexes: [["itemCode"]], unique: [["itemCode"]] })
const orderItem = declare("order_item", ["code"], { indexes: [["code"]], unique: [["code"]] })

describe.each(databases)("generated names on $name", ({ client }) => {
  it.effect("they never clash, and always fit", () =>
    Effect.gen(function* () {
      const sets = [["aB", "c"], ["a", "bC"], ["a"], ["a"]]
      const tables = [
        order,
        declare("within", ["a", "aB", "bC", "c"], { indexes: sets, unique: sets }),
        declare("within_a_idx", [], {}),
        declare("l".repeat(63), ["a", "b"], { references: { a: order, b: order } })
      ]
      expect(yield* Table.create(...tables)).toHaveLength(4)
      expect(yield* Table.create(orderItem)).toEqual(["order_item"])
    }).pipe(Effect.provide(client))
  )
})

it("a name changes only where it clashes", () => {
  const names = (dialect: Table.Dialect) =>
    Table.ddl(dialect, order, orderItem)
      .join()
      .match(/order_item_code_\w+/g)
  const [key, idx] = ["order_item_code_key", "order_item_code_idx"]
  expect(names("postgres")).toEqual([key, idx, `${key}_2`, `${idx}_2`])
  expect(names("sqlite")).toEqual([key, idx, key, `${idx}_2`])
  expect(names("mysql")).toEqual([key, idx, key, idx])
})

it("MySQL hides the column behind a partial unique set only in the versions that can", () => {
  expect(Table.ddl("mysql", Projects).join()).toContain("STORED /*!80023 INVISIBLE */")
  expect(Table.ddl("mariadb", Projects).join()).toContain("STORED INVISIBLE")
})
