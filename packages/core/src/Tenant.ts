/** A ready-made scope for tables that tenants share. */
import { Effect, Predicate, Stream } from "effect"
import { MissingTenant } from "./Errors.ts"
import { CurrentTenant, tenantFields } from "./internal/tenant.ts"

/** A tenant's key. It must have the type of the scope's field. */
export type Id = string | number | bigint

const isId = (id: unknown): id is Id => Predicate.isString(id) || Predicate.isNumber(id) || Predicate.isBigInt(id)

/** The caller's tenant. */
export const current: Effect.Effect<Id, MissingTenant> = Effect.flatMap(CurrentTenant, (id) =>
  isId(id) ? Effect.succeed(id) : Effect.fail(new MissingTenant())
)

/** Runs an effect as this tenant. */
export const provide =
  (id: Id) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
    Effect.provideService(effect, CurrentTenant, id)

/** Runs a stream as this tenant, wherever it is consumed, as in the body of a response. */
export const provideStream =
  (id: Id) =>
  <A, E, R>(stream: Stream.Stream<A, E, R>): Stream.Stream<A, E, R> =>
    Stream.provideService(stream, CurrentTenant, id)

/**
 * Limits a repository to the rows whose `field` is the caller's tenant. New rows get it, no row can be moved to
 * another, and a call without a tenant fails with `MissingTenant`. `withoutScope()` is the one way to lift it.
 *
 * @example
 * class Notes extends Repository.Service<Notes>()("Notes", {
 *   model: Note,
 *   table: "notes",
 *   scope: Tenant.scope("tenantId")
 * }) {}
 *
 * Notes.use((notes) => notes.all()).pipe(Tenant.provide(42))
 */
export const scope = <const Field extends string>(
  field: Field
): Effect.Effect<{ readonly [K in NoInfer<Field>]: never }, MissingTenant> => {
  // The id is checked against the field's own type on each call; `never` lets any such type pass here.
  const criteria = Effect.map(current, (id) => ({ [field]: id }) as never)
  tenantFields.set(criteria, field)
  return criteria
}
