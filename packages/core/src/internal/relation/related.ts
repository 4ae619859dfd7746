/** Finds the repository at the end of a relation in the context, and speaks to it through its own methods. */
import { Context, Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { UserError } from "../failure.ts"
import type { Decoded } from "../model/decode.ts"
import type { Field } from "../model/field.ts"
import { Invalid } from "../model/fit.ts"
import { hasPipes } from "../pipe/stack.ts"
import type { Tuple } from "../query/keys.ts"
import { Term } from "../query/term.ts"
import { customReads, type Trashed, type View, views } from "../view.ts"
import { type End, namesOf } from "./resolve.ts"

/** What relations call on the other repository, which may be hand-written or a mock. */
export interface Related {
  readonly all: (query: unknown) => Effect.Effect<Array<Decoded>, UserError>
  readonly aggregate: (query: unknown) => Effect.Effect<Array<Decoded>, UserError>
  readonly createMany: (rows: ReadonlyArray<unknown>) => Effect.Effect<Array<Decoded>, UserError>
  readonly insertMany: (rows: ReadonlyArray<unknown>) => Effect.Effect<number, UserError>
  readonly upsertMany: (rows: ReadonlyArray<unknown>, options: unknown) => Effect.Effect<Array<Decoded>, UserError>
  readonly deleteWhere: (where: unknown) => Effect.Effect<number, UserError>
  readonly forceDeleteWhere: (where: unknown) => Effect.Effect<number, UserError>
  readonly restoreWhere: (where: unknown) => Effect.Effect<number, UserError>
  readonly withTrashed: () => Related
  readonly onlyTrashed: () => Related
  readonly withoutPipes: () => Related
  /** A repository that was written by hand may lack it. */
  readonly compute?: (fields: unknown) => Related
}

/** The options of a relation that are views of the other repository. */
export interface Settings {
  readonly trashed?: Trashed | undefined
  readonly compute?: unknown
}

export const boundIn = (context: Context.Context<never>, end: End): Related | undefined =>
  Context.getOrUndefined(context, end.service) as Related | undefined

export const repositoryOf = (end: End, { trashed, compute }: Settings = {}): Effect.Effect<Related, InvalidQuery> =>
  Effect.withFiber((fiber) => {
    const { name, table } = end.definition
    const refusal = (reason: string) => Effect.fail(new InvalidQuery({ table: table.name, reason }))
    const found = boundIn(fiber.context, end)
    if (found === undefined) return refusal(`a relation needs ${name}; provide its Layer`)
    const shown = trashed === "with" ? found.withTrashed() : trashed === "only" ? found.onlyTrashed() : found
    if (compute === undefined) return Effect.succeed(shown)
    if (shown.compute === undefined) return refusal(`${name} is written by hand, so it cannot compute fields`)
    return Effect.succeed(shown.compute(compute))
  })

export const withSettings = (view: View, { trashed, compute }: Settings): View =>
  trashed === undefined && compute === undefined
    ? view
    : {
        ...view,
        trashed: trashed ?? view.trashed,
        computations: compute === undefined ? view.computations : [...view.computations, compute]
      }

/** The view behind a repository, if reading its store gives just what its own methods would. */
export const plainViewOf = (repository: Related | undefined): View | undefined => {
  const view = repository === undefined || customReads.has(repository) ? undefined : views.get(repository)
  return view !== undefined && !hasPipes(view, "read") ? view : undefined
}

/** The criterion "these fields hold one of these stored tuples", and any other that is given. */
export const keyCriteria = (fields: ReadonlyArray<Field>, stored: ReadonlyArray<Tuple>, also?: unknown): unknown => {
  // A value that the field's schema refuses cannot be in a readable row.
  const tuples = stored
    .map((tuple) => tuple.map((value, i) => fields[i].decode(value)))
    .filter((tuple) => !tuple.some((value) => value instanceof Invalid))
  const listed =
    fields.length === 1
      ? { [fields[0].name]: new Term({ _tag: "OneOf", values: tuples.map(([value]) => value) }) }
      : new Term({ _tag: "Among", fields: namesOf(fields), tuples })
  return also === undefined ? listed : new Term({ _tag: "And", parts: [listed, also] })
}

/** The stored form of some fields of a row that a repository gave. */
export const storedIn = (row: Readonly<Decoded>, fields: ReadonlyArray<Field>): Tuple =>
  fields.map((field) => {
    const value = field.operand(row[field.name] ?? null)
    return value instanceof Invalid ? null : value
  })
