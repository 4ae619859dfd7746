/** Carries what a row's pipes provide around `next` to the statement that it shares with other rows. */
import { Context, Effect, References, Tracer } from "effect"
import { Current } from "../../Pipe.ts"
import { CurrentAttached } from "./attached.ts"
import { CurrentBatch } from "./batch.ts"

/** Services by their keys. */
type Provided = ReadonlyMap<string, unknown>

export interface Providing {
  /** Unset for a row whose statement runs none of the user's code. */
  readonly provided: Provided | undefined
}

/** These describe one row's call, so a statement of many rows has no use for them. */
const ofOneRow = new Set(
  [
    Current,
    CurrentAttached,
    CurrentBatch,
    Tracer.ParentSpan,
    References.CurrentStackFrame,
    References.CurrentLogAnnotations,
    References.CurrentLogSpans,
    References.TracerSpanAnnotations,
    References.TracerSpanLinks
  ].map(({ key }) => key)
)

export const providedSince = (outer: Context.Context<never>, inner: Context.Context<never>): Provided => {
  const known = outer.mapUnsafe
  const provided = new Map<string, unknown>()
  for (const [key, value] of inner.mapUnsafe) {
    if (!ofOneRow.has(key) && !(known.has(key) && Object.is(known.get(key), value))) provided.set(key, value)
  }
  return provided
}

/** By identity, since two services that look alike may each hold state. */
const isSame = (a: Provided, b: Provided): boolean =>
  a.size === b.size && [...a].every(([key, value]) => b.has(key) && Object.is(b.get(key), value))

/** Keeps the order of the rows, and starts a new group where one needs other services than those before it. */
export const splitByProvided = <Row extends Providing>(
  rows: ReadonlyArray<Row>
): Array<Providing & { readonly rows: ReadonlyArray<Row> }> => {
  const groups = [{ provided: rows[0].provided, rows: [] as Array<Row> }]
  for (const row of rows) {
    const last = groups[groups.length - 1]
    last.provided ??= row.provided
    if (row.provided === undefined || isSame(row.provided, last.provided!)) last.rows.push(row)
    else groups.push({ provided: row.provided, rows: [row] })
  }
  return groups
}

export const withProvided = <A, E>(provided: Provided | undefined, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  provided === undefined || provided.size === 0 ? effect : Effect.provideContext(effect, Context.makeUnsafe(provided))
