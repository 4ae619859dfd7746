/** Loads a CSV file into a repository. */
import type { Effect, FileSystem, PlatformError } from "effect"
import type { ForeignKeyViolation, Store, UniqueViolation, ValidationError } from "effect-repository"
import type { InvalidCsv, RejectedRows } from "./Errors.ts"
import type { ImportOptions, ImportResult, Source } from "./ImportOptions.ts"
import { runImport } from "./internal/import.ts"

/** What an import needs of a repository or a view. */
export interface Importable<Row, Data, E, R> {
  readonly table: string
  readonly upsertMany: (rows: Iterable<Data>, options: never) => Effect.Effect<Array<Row>, E, R>
}

/** An import's own errors, and those of `E` that do not turn into a rejected row. */
export type ImportError<E = never> =
  InvalidCsv | RejectedRows | Store.Fault | Exclude<E, ValidationError | UniqueViolation | ForeignKeyViolation>

/**
 * Reads each cell by the type of its field, and writes the rows in chunks through the repository's pipes and scope.
 * It runs in one transaction, which is never retried, and in constant memory. What is doubtful about the file goes to
 * the log as a warning.
 *
 * To find the line behind a refused chunk, its rows are written again in smaller parts. A pipe may thus run more than
 * once for a row: keep what a rollback cannot undo in `afterCommit`.
 *
 * @example
 * importCsv(users, { path: "users.csv", columns: { email: "E-mail address" }, upsert: { on: "email" } })
 */
export const importCsv = <
  Row,
  Data,
  E,
  R,
  Path extends string = never,
  SourceError = never,
  SourceServices = never,
  MapError = never,
  MapServices = never,
  ProgressError = never,
  ProgressServices = never,
  RejectedError = never,
  RejectedServices = never,
  WarningError = never,
  WarningServices = never
>(
  repository: Importable<Row, Data, E, R>,
  options: Source<Path, SourceError, SourceServices> &
    ImportOptions<
      NoInfer<Row>,
      NoInfer<Data>,
      MapError,
      MapServices,
      ProgressError,
      ProgressServices,
      RejectedError,
      RejectedServices,
      WarningError,
      WarningServices
    >
): NoInfer<
  Effect.Effect<
    ImportResult,
    | ImportError<E | MapError>
    | SourceError
    | ProgressError
    | RejectedError
    | WarningError
    | ([Path] extends [never] ? never : PlatformError.PlatformError),
    | R
    | SourceServices
    | MapServices
    | ProgressServices
    | RejectedServices
    | WarningServices
    | ([Path] extends [never] ? never : FileSystem.FileSystem)
  >
> =>
  // The one boundary between the typed call and the machinery, which works on any repository.
  runImport(repository as never, options as never) as never
