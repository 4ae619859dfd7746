/** The options of `MemoryStore.layerWith`. */
import type { Store } from "effect-repository"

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
  /** `false` accepts a row whose parent is missing, as tables that require each other need. */
  readonly foreignKeys?: boolean | undefined
}
