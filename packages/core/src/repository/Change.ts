/** What the `onChange` option is told. */
import type { Effect } from "effect"

/** One row's part in a write. A side that does not exist is `null`. */
export type Change<Row> =
  | { readonly action: "create"; readonly before: null; readonly after: Row }
  | { readonly action: "update"; readonly before: Row; readonly after: Row }
  /** `after` is the row in the trash, or `null` if the model has no `deletedAt`. */
  | { readonly action: "delete"; readonly before: Row; readonly after: Row | null }
  | { readonly action: "forceDelete"; readonly before: Row; readonly after: null }
  | { readonly action: "restore"; readonly before: Row; readonly after: Row }

/** Runs inside the write's transaction, once for each batch. Its failure undoes the write. */
export type OnChange<Row> = (changes: ReadonlyArray<Change<Row>>) => { readonly [Effect.TypeId]: unknown }
