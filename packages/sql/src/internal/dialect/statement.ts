/** A statement's text and parameters. */
import type { Effect } from "effect"
import type { Store } from "effect-repository"
import type { SqlError } from "effect/sql"

export type Query<A> = Effect.Effect<A, SqlError.SqlError>

export type Params = Array<unknown>

/** Its placeholders are numbered, so the text may be built in any order, and a fragment may be repeated. */
export interface Statement {
  readonly text: string
  readonly params: Params
  /** Set when each of its outputs has a name of its own. */
  readonly named?: boolean
  /**
   * `true` for a statement so long that its kept plan is worth a round trip, as a pipelined one has none. `false` for
   * one that has to be planned each time.
   */
  readonly prepared?: boolean | undefined
}

/** An expression to select, and how to read its result when that is not NULL and not a `Store.Value` yet. */
export interface Output {
  readonly sql: string
  readonly parse?: ((raw: never) => Store.Value) | undefined
}

/** Adds a parameter, for a dialect whose statements go through `positional`. No name can hold a NUL. */
export const param = (params: Params, value: unknown): string => `\0${params.push(value) - 1}\0`

/** Replaces each placeholder of `param` with `?`, and lists the parameters in that order. */
export const positional = ({ text, params }: Statement): Statement => {
  if (!text.includes("\0")) return { text, params }
  const parts = text.split("\0")
  const ordered: Params = []
  for (let i = 1; i < parts.length; i += 2) {
    ordered.push(params[Number(parts[i])])
    parts[i] = "?"
  }
  return { text: parts.join(""), params: ordered }
}
