/**
 * A database in memory, for tests and prototypes: rollback, savepoints, no dirty reads, unique sets, foreign keys and
 * the same errors as the SQL stores. It needs no tables to be made.
 *
 * Transactions take turns, as in SQLite. A read outside one never waits, and sees only what is committed.
 */
import { Layer } from "effect"
import { Store } from "effect-repository"
import { makeStore } from "./internal/store.ts"

export interface Options {
  /**
   * Stands in for a database's defaults and generated columns, by table and then by field. A function gets the row's
   * stored values by field. It runs when an insert leaves its field out, and not on updates.
   */
  readonly defaults?: {
    readonly [table: string]: {
      readonly [field: string]: (row: Readonly<Record<string, Store.Value | undefined>>) => Store.Value
    }
  }
}

/** Like `layer`, with options. */
export const layerWith = (options: Options): Layer.Layer<Store.Store> =>
  Layer.sync(Store.Store, () => makeStore(options))

/** Each build of this Layer is a fresh, empty database. */
export const layer: Layer.Layer<Store.Store> = layerWith({})
