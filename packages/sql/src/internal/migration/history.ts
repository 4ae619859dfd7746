/** A project's migrations: their order, their steps, and the schema that they lead to. */
import { Effect, Predicate, Result, Schema as Codec } from "effect"
import { Migrator, type SqlClient } from "effect/sql"
import { refusal } from "../dialect/migration.ts"
import type { Schema } from "../dialect/schema.ts"
import { Operation } from "./operation.ts"
import { apply } from "./replay.ts"

export type Work = Effect.Effect<unknown, unknown, SqlClient.SqlClient>

export interface Named {
  readonly id: number
  readonly name: string
}

export interface Source<R = SqlClient.SqlClient> extends Named {
  /** Gives the default export. */
  readonly load: Effect.Effect<Work, Migrator.MigrationError, R>
}

/** An operation, with the schema on each side of it. */
export interface Change {
  readonly operation: Operation
  readonly before: Schema
  readonly after: Schema
}

export interface Custom {
  readonly up: Work
  readonly down?: Work | undefined
}

export type Step = Change | Custom

export interface Loaded extends Named {
  readonly work: Work
  /** None when the default export is a plain Effect. */
  readonly steps: ReadonlyArray<Step> | undefined
}

export const stepsKey = "~effect-repository/Migration"

export const labelOf = ({ id, name }: Named): string => `${String(id).padStart(4, "0")}_${name}`

export const isChange = (step: Step): step is Change => "operation" in step

export const fromLoader = <R>(loader: Migrator.Loader<R>): Effect.Effect<Array<Source>, Migrator.MigrationError, R> =>
  Effect.map(loader, (resolved) =>
    resolved.map(([id, name, load]): Source => {
      const cannot = (reason: string, cause?: unknown) =>
        new Migrator.MigrationError({
          kind: "ImportError",
          cause,
          message: `Cannot load ${labelOf({ id, name })}: ${reason}`
        })
      return {
        id,
        name,
        load: Effect.catchDefect(load, Effect.fail).pipe(
          Effect.mapError((error) => cannot(String(error), error)),
          Effect.flatMap((module) => {
            const work = [module, module?.default, module?.default?.default].find(Effect.isEffect)
            return work === undefined
              ? Effect.fail(cannot("its default export is not a migration"))
              : Effect.succeed(work as Work)
          })
        )
      }
    })
  )

/** In order. Two branches that each added a migration have given them one number. */
export const ordered = <A extends Named>(
  sources: ReadonlyArray<A>
): Effect.Effect<Array<A>, Migrator.MigrationError> => {
  const sorted = sources.toSorted((a, b) => a.id - b.id)
  const at = sorted.findIndex(({ id }, i) => id === sorted[i + 1]?.id)
  if (at < 0) return Effect.succeed(sorted)
  const message =
    `${labelOf(sorted[at])} and ${labelOf(sorted[at + 1])} share a number: renumber the later one as ` +
    `${sorted.at(-1)!.id + 1}. If it has run on your database, undo it there first with migrate:rollback`
  return Effect.fail(new Migrator.MigrationError({ kind: "Duplicates", message }))
}

const decode = Codec.decodeUnknownResult(Operation, { onExcessProperty: "error" })

const givenSteps = (work: Work): ReadonlyArray<unknown> | undefined =>
  Predicate.hasProperty(work, stepsKey) ? [work[stepsKey]].flat() : undefined

const stepFrom = (given: unknown, before: Schema): Result.Result<Step, string> => {
  if (Effect.isEffect(given)) return Result.succeed({ up: given as Work })
  if (Predicate.hasProperty(given, "up")) {
    const { up, down } = given as Custom
    const isValid = Effect.isEffect(up) && (down === undefined || Effect.isEffect(down))
    return isValid ? Result.succeed({ up, down }) : Result.fail("is not valid: up and down must be Effects")
  }
  const decoded = decode(given)
  if (Result.isFailure(decoded))
    return Result.fail(`is not valid: ${decoded.failure.message.replace(/\s*\n\s*/g, " ")}`)
  const operation = decoded.success
  return Result.mapBoth(apply(before, operation), {
    onSuccess: (after) => ({ operation, before, after }),
    onFailure: (reason) =>
      `(${operation.op}) does not follow from the steps before it: ${reason}. ` +
      "If two branches changed the same thing, delete the later migration and run make:migration --diff again"
  })
}

/** Replays a migration from the schema before it. */
const resolve = (
  source: Named,
  work: Work,
  before: Schema
): Effect.Effect<readonly [Loaded, Schema], Migrator.MigrationError> => {
  const given = givenSteps(work)
  const steps: Array<Step> = []
  let schema = before
  for (const [i, each] of (given ?? []).entries()) {
    const step = stepFrom(each, schema)
    if (Result.isFailure(step)) return Effect.fail(refusal(`Step ${i + 1} of ${labelOf(source)} ${step.failure}`))
    steps.push(step.success)
    if (isChange(step.success)) schema = step.success.after
  }
  return Effect.succeed([{ id: source.id, name: source.name, work, steps: given && steps }, schema])
}

const isBaseline = (work: Work): boolean =>
  givenSteps(work)?.some((step) => Predicate.hasProperty(step, "op") && step.op === "baseline") === true

export interface Replayed<A> {
  readonly schema: Schema
  /** Whether any of the migrations is made of operations. */
  readonly hasOperations: boolean
  /** The plain Effects since the last baseline, whose changes the schema lacks. */
  readonly opaque: ReadonlyArray<A>
}

/** What these migrations lead to. Those before the last baseline are not loaded. */
export const replay: <R, A extends Source<R>>(
  sources: ReadonlyArray<A & Source<R>>
) => Effect.Effect<Replayed<A>, Migrator.MigrationError, R> = Effect.fnUntraced(function* (sources) {
  const loaded = []
  for (const source of sources.toReversed()) {
    const work = yield* source.load
    loaded.push({ source, work })
    if (isBaseline(work)) break
  }
  let schema: Schema = new Map()
  for (const { source, work } of loaded.toReversed()) schema = (yield* resolve(source, work, schema))[1]
  const opaque = loaded.flatMap(({ source, work }) => (givenSteps(work) === undefined ? [source] : [])).toReversed()
  return { schema, hasOperations: opaque.length < loaded.length, opaque }
})

/** Loads all of `pending`, so that a broken file stops a run before it changes anything. */
export const loadAfter: (
  earlier: ReadonlyArray<Source>,
  pending: ReadonlyArray<Source>
) => Effect.Effect<Array<Loaded>, Migrator.MigrationError, SqlClient.SqlClient> = Effect.fnUntraced(
  function* (earlier, pending) {
    const works = yield* Effect.forEach(pending, ({ load }) => load)
    const first = works.find((work) => givenSteps(work) !== undefined)
    let schema: Schema = first === undefined || isBaseline(first) ? new Map() : (yield* replay(earlier)).schema
    const loaded: Array<Loaded> = []
    for (const [i, source] of pending.entries()) [loaded[i], schema] = yield* resolve(source, works[i], schema)
    return loaded
  }
)

/**
 * - `skipped`: not applied, and numbered at or below one that was, so it would never run.
 * - `missing`: applied, but the project has no such file.
 */
export type Status<A> =
  (A & { readonly state: "applied" | "pending" | "skipped" }) | (Named & { readonly state: "missing" })

export const statusOf = <A extends Named>(
  sources: ReadonlyArray<A>,
  applied: ReadonlyArray<Named>
): Array<Status<A>> => {
  const latest = applied.reduce((max, { id }) => Math.max(max, id), -1)
  const done = new Set(applied.map(labelOf))
  const present = new Set(sources.map(labelOf))
  return [
    ...applied.filter((each) => !present.has(labelOf(each))).map((each): Status<A> => ({ ...each, state: "missing" })),
    ...sources.map((source): Status<A> => ({
      ...source,
      state: done.has(labelOf(source)) ? "applied" : source.id > latest ? "pending" : "skipped"
    }))
  ].toSorted((a, b) => a.id - b.id)
}

/** The migrations that have yet to run, loaded. */
export const pendingAfter: (
  sources: ReadonlyArray<Source>,
  applied: ReadonlyArray<Named>
) => Effect.Effect<Array<Loaded>, Migrator.MigrationError, SqlClient.SqlClient> = Effect.fnUntraced(
  function* (sources, applied) {
    const statuses = statusOf(yield* ordered(sources), applied)
    const inState = (wanted: string) =>
      statuses.flatMap((each) => (each.state !== "missing" && each.state === wanted ? [each] : []))
    const [skipped] = inState("skipped")
    if (skipped === undefined) return yield* loadAfter(inState("applied"), inState("pending"))
    const moved = statuses.find(
      ({ id, name, state }) =>
        state === "missing" && id >= skipped.id && inState("pending").some((each) => each.name === name)
    )
    const advice =
      moved === undefined
        ? `renumber it as ${statuses.at(-1)!.id + 1}`
        : `${labelOf(moved)} ran before it was renumbered, so undo that with migrate:rollback`
    return yield* refusal(`${labelOf(skipped)} has not run, but its number has been passed: ${advice}`)
  }
)
