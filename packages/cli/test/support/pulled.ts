/** The repositories that a command wrote, bound to a database. */
import { Context, Effect, Layer } from "effect"
import { SqlStore } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"
import type { Sandbox } from "./sandbox.ts"

/** Gives each repository by its name, and the context that relations load through. */
export const bound = Effect.fnUntraced(function* (
  project: Sandbox,
  folder: string,
  client: Layer.Layer<SqlClient.SqlClient>
) {
  const { RepositoriesLive } = yield* project.load(`${folder}/index.ts`)
  const context = yield* Layer.build(
    (RepositoriesLive as Layer.Layer<never>).pipe(Layer.provideMerge(SqlStore.layer), Layer.provide(client))
  )
  const repositories: Record<string, any> = {}
  const relations: Record<string, any> = {}
  for (const file of project.files(folder).filter((name) => name !== "index.ts")) {
    const [name, kind] = file.split(".")
    const exports = yield* project.load(`${folder}/${file}`)
    if (kind === "relations") relations[name] = Object.values(exports)[0]
    else repositories[name] = Context.getUnsafe(context, exports[name])
  }
  const run = (effect: Effect.Effect<any, unknown>) => Effect.provide(effect, context)
  return { repositories, relations, run }
})
