/** Repositories as the kit's machinery sees them. The public modules put the types back. */
import { type Context, Effect, Option, Result } from "effect"
import { Repository } from "effect-repository"

export type Row = Readonly<Record<string, unknown>>

export interface Erased {
  readonly table: string
  readonly all: (query: object) => Effect.Effect<Array<Row>, unknown>
  readonly count: (where?: unknown) => Effect.Effect<number, unknown>
  readonly create: (data: Row) => Effect.Effect<Row, unknown>
  readonly createMany: (rows: ReadonlyArray<Row>) => Effect.Effect<Array<Row>, unknown>
  readonly withTrashed: () => Erased
  readonly onlyTrashed: () => Erased
  readonly withoutPipes: () => Erased
  readonly withoutScope: () => Erased
}

export const serviceOf = (repository: Repository.Class): Effect.Effect<Erased> => repository as never

export const serviceIfProvided = (repository: Repository.Class): Effect.Effect<Erased | undefined> =>
  Effect.map(Effect.serviceOption(repository as unknown as Context.Key<never, Erased>), Option.getOrUndefined)

/** Whether the repository's own Layer built it, so that it has a store. A mock has none. */
export const isBuilt = (repository: Erased): boolean =>
  Result.isSuccess(Result.try(() => Repository.describe(repository)))
