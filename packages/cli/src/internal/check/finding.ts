/** What `check` reports. */
import type { Repository } from "effect-repository"
import type { Table } from "../catalog/catalog.ts"

export interface Finding {
  /**
   * - `difference`: the model is wrong about the table.
   * - `extra`: the table has something that the model does not declare, and works without.
   * - `note`: worth knowing, and never a failure.
   */
  readonly kind: "difference" | "extra" | "note"
  readonly message: string
}

export const difference = (message: string): Finding => ({ kind: "difference", message })
export const extra = (message: string): Finding => ({ kind: "extra", message })
export const note = (message: string): Finding => ({ kind: "note", message })

/** A repository and its live table. */
export interface Pair {
  readonly model: Repository.Description
  readonly table: Table
  /** The table's own name for a column, where the database ignores case. */
  readonly nameOf: (column: { readonly name: string }) => string
}
