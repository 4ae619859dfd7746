/** The shapes of select, update and delete that a database has. */
import type { Store } from "effect-repository"
import type { Params } from "./statement.ts"

export interface QueryDialect {
  readonly quote: (name: string) => string
  /** Binds a `LIMIT` or an `OFFSET`. */
  readonly count: (params: Params, value: number) => string
  readonly lock: (lock: NonNullable<Store.Select["lock"]>) => string
  /** Whether `UPDATE` and `DELETE` can return rows. */
  readonly returning: boolean
  /** Whether a delete picks and reports its rows before any `ON DELETE` action changes them. */
  readonly deletesAtOnce: boolean
}
