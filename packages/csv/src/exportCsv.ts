/** Writes the rows of a repository as CSV. */
import type { Effect, Stream } from "effect"
import type { Criteria, Query, StoreError, InvalidQuery } from "effect-repository"
import type { Warning } from "./Errors.ts"
import { runExport } from "./internal/export.ts"

/** What an export needs of a repository or a view. `Seen` is the row with the view's computed fields. */
export interface Exportable<Row, E, R, Seen = Row> {
  readonly table: string
  readonly decode: (rows: never) => Effect.Effect<Array<Row>, StoreError>
  readonly count: () => Effect.Effect<number, E, R>
  /** Never called. It tells the compiler which fields a query may name. */
  readonly exists?: (where: Criteria.Criteria<Seen>) => unknown
}

/** Which rows to write. `select` also gives the order of the columns. */
export type ExportQuery<Row, By = Query.Direction> = Pick<
  Query.Query<Row, keyof Row, Query.Include<Row>, By>,
  "where" | "orderBy" | "limit" | "offset" | "select"
>

/** How `exportCsv` writes its file. */
export interface ExportOptions {
  /** A comma by default. */
  readonly delimiter?: "," | ";" | "\t" | "|" | undefined
  /** Whether the header holds the names of the model's fields, which is the default, or of the table's columns. */
  readonly header?: "fields" | "columns" | undefined
  /** Starts with a byte-order mark, which Excel needs to see that the file is UTF-8. */
  readonly bom?: boolean | undefined
  /** By default, text that a spreadsheet would run as a formula gets a `'` in front. `importCsv` takes it off. */
  readonly formulaGuard?: boolean | undefined
  /**
   * Writes secrets too. Without it they are left out at any depth, and to `select` a sensitive field is an
   * `InvalidQuery`.
   */
  readonly includeSensitive?: boolean | undefined
  /** Gets each warning, in place of Effect's log. An export of all rows has one if it leaves trashed rows out. */
  readonly onWarning?: ((warning: Warning) => Effect.Effect<unknown>) | ((warning: Warning) => void) | undefined
}

/**
 * The rows as UTF-8 bytes with a header, in constant memory. NULL is an empty cell and empty text is `""`, so that
 * `importCsv` gives the same rows back. The computed fields of a view come after the stored ones.
 *
 * @example
 * Stream.run(exportCsv(users, { where: { city: "Oslo" } }), fs.sink("oslo.csv"))
 */
export const exportCsv = <Row, E, R, Seen = Row>(
  repository: Exportable<Row, E, R, Seen>,
  query: ExportQuery<NoInfer<unknown extends Seen ? Row : Seen>, Query.Order> = {},
  options: ExportOptions = {}
): Stream.Stream<Uint8Array, E | InvalidQuery | StoreError, R> =>
  // The one boundary between the typed call and the machinery, which works on any repository.
  runExport(repository as never, query as never, options) as never
