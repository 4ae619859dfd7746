/** One of the project's repositories, bound to the database by the project's own Layer. */
import { Context, Effect, type FileSystem, Layer, Option, Predicate, type Scope } from "effect"
import { Repository, Tenant } from "effect-repository"
import type { Exportable, Importable } from "effect-repository/csv"
import { SqlStore } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"
import { connect, requiredDatabase } from "../database.ts"
import { type Failure, failure, usageError, reasonOf } from "../failure.ts"
import { layerName, providerOf } from "../generate/provider.ts"
import { loadLayer, loadRepositories, repositoryNamed } from "./modules.ts"
import { currentProject, type Project, shown } from "./project.ts"

type Row = Record<string, unknown>

export interface Target {
  readonly repository: string
  readonly database: Option.Option<string>
  readonly folder: Option.Option<string>
  readonly tenant: Option.Option<string>
}

interface Bound extends Importable<Row, Row, unknown, never>, Exportable<Row, unknown, never> {
  readonly withTrashed: () => Bound
  readonly withoutPipes: () => Bound
}

export interface Binding {
  readonly project: Project
  readonly description: Repository.Description
  /** Its types are the project's, and are not known here. */
  readonly repository: Bound
  /** Runs an effect as the project would: with its services, and as the tenant. */
  readonly run: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, Exclude<R, SqlClient.SqlClient>>
}

/** A flag is text, so the scope is asked which field it would give that text to. */
const tenantOf = Effect.fnUntraced(function* ({ scope, fields }: Repository.Description, text: string) {
  const criteria = yield* Effect.option(Tenant.provide(text)((scope ?? Effect.void) as Effect.Effect<unknown, unknown>))
  const values = Option.getOrElse(Option.filter(criteria, Predicate.isObject), (): Row => ({}))
  const type = fields.find(({ name }) => values[name] === text)?.column.type
  if (type !== "integer" && type !== "bigint") return text
  if (!/^-?\d+$/.test(text)) return yield* usageError(`--tenant must be a whole number, not "${text}"`)
  return type === "integer" ? Number(text) : BigInt(text)
})

export const bind: (target: Target) => Effect.Effect<Binding, Failure, FileSystem.FileSystem | Scope.Scope> =
  Effect.fnUntraced(function* (target) {
    const project = yield* currentProject(target.folder)
    const database = yield* requiredDatabase(project, target.database)
    const service = yield* repositoryNamed(yield* loadRepositories(project), target.repository)
    const description = Repository.describe(service)
    const layer = yield* loadLayer(project)
    const client = Layer.succeedContext(yield* connect(database))
    const place = `${layerName} in ${shown(project, providerOf(project))}`
    const context = yield* Layer.build(layer.pipe(Layer.provideMerge(SqlStore.layer), Layer.provideMerge(client))).pipe(
      Effect.catchDefect(Effect.fail),
      Effect.mapError((error) => failure(`Cannot build ${place}: ${reasonOf(error)}`))
    )
    const repository = Context.getOrUndefined(context, service as unknown as Context.Key<never, Binding["repository"]>)
    if (repository === undefined) return yield* failure(`${description.name}.layer is not in ${place}: add it there`)
    const tenant = Option.isSome(target.tenant)
      ? yield* Effect.provide(tenantOf(description, target.tenant.value), context)
      : undefined
    const run: Binding["run"] = (effect) =>
      Effect.provide(tenant === undefined ? effect : Tenant.provide(tenant)(effect), context) as never
    return { project, description, repository, run }
  })

/** For the errors of the project's scopes and pipes, whose usual advice is meant for code. */
export const explain = (error: unknown): string => {
  if (Predicate.isTagged(error, "MissingTenant")) return "The repository is scoped to a tenant: pass --tenant ID"
  const reason = reasonOf(error)
  return reason.startsWith("Service not found") ? `${reason}. Provide it in ${layerName}` : reason
}
