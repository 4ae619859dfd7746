/** What `importCsv` takes, and what it gives. */
import type { Effect, Stream } from "effect"
import type { Rejection, Warning } from "./Errors.ts"

/** A file that Effect's `FileSystem` opens, or bytes from anywhere. */
export type Source<Path extends string = string, E = never, R = never> =
  | { readonly path: Path; readonly stream?: undefined }
  | { readonly stream: Stream.Stream<Uint8Array, E, R>; readonly path?: undefined }

/** The order of day, month and year in a date such as `03/04/2025`. */
export type DateOrder = "dmy" | "mdy" | "ymd"

/** How the file is written. The file itself usually shows it; an error names the option when it does not. */
export interface Format {
  /** One character. Comma, semicolon, tab, pipe and a `sep=` line are detected. */
  readonly delimiter?: string | undefined
  /** A label that `TextDecoder` knows. UTF-8, UTF-16 and Windows-1252 are detected. A byte-order mark overrides it. */
  readonly encoding?: string | undefined
  /** Whether the file has a header, or the header's line, from 1. By default it is found by its names. */
  readonly header?: boolean | number | undefined
  /** How many rows at the end are totals or notes, and are left out. Blank lines do not count. */
  readonly footer?: number | undefined
  /** The character that encloses cells, which is `"` by default, or `false` when quotes are plain text. */
  readonly quote?: string | false | undefined
  /** A character, usually a backslash, that makes plain text of the quote, delimiter or line break after it, or itself. */
  readonly escape?: string | undefined
  /** The decimal separator, which decides `1,234` and `1.234`. */
  readonly decimal?: "." | "," | undefined
  /** Decides `03/04/2025`. */
  readonly dateOrder?: DateOrder | undefined
  /** The earliest year that two digits can mean: with 1950, `49` is 2049 and `50` is 1950. */
  readonly firstYear?: number | undefined
  /** The zone of times that name none, such as `"Europe/Oslo"`. UTC by default. */
  readonly timeZone?: string | undefined
  /** Cells that count as empty, such as `"NULL"` or `"n/a"`. In a text field, the same word in quotes stays text. */
  readonly nullValues?: ReadonlyArray<string> | undefined
  /** Takes the spaces off both ends of text, which is kept as it is by default. Other types are always trimmed. */
  readonly trimText?: boolean | undefined
  /** With `"pad"`, the cells that a row lacks at its end count as empty. By default the row is rejected. */
  readonly shortRows?: "reject" | "pad" | undefined
  /** A column that no field reads gets a warning by default. With `"fail"` it is an error. */
  readonly extraColumns?: "ignore" | "fail" | undefined
  /** By default `'=1+1` is read as `=1+1`, which undoes the guard of `exportCsv`, and `="007"` as `007`. */
  readonly formulaGuard?: boolean | undefined
  /** The longest record, in characters. 1,048,576 by default. */
  readonly maxRecordSize?: number | undefined
}

/** The text of a row's cells, by header and by position from 0. */
export type Cells = Readonly<Record<string | number, string>>

/** What `mapRow` knows of a row besides its cells. */
export interface RowContext<Data> {
  readonly line: number
  /**
   * The fields that have a column, read by the model's types. If a cell cannot be read, the call does not return and
   * the row is rejected.
   */
  readonly read: () => Data
}

/** The totals so far, which `onProgress` gets after each chunk. */
export interface Progress {
  readonly imported: number
  readonly rejected: number
  readonly chunks: number
  /** The last line that was dealt with. */
  readonly line: number
}

/** The options of `importCsv`: the format of the file, and how its rows are read and stored. */
export interface ImportOptions<
  Row = Record<string, unknown>,
  Data = Record<string, unknown>,
  MapError = never,
  MapServices = never,
  ProgressError = never,
  ProgressServices = never,
  RejectedError = never,
  RejectedServices = never,
  WarningError = never,
  WarningServices = never
> extends Format {
  /** For each field a header, a position from 0, or `false` to leave it unread. Other fields match by name. */
  readonly columns?: { readonly [K in keyof Row]?: string | number | false | undefined } | undefined
  /** Builds the row to store. `undefined` or `null` skips it, and failing with a `ValidationError` rejects it. */
  readonly mapRow?:
    | ((
        cells: Cells,
        context: RowContext<Data>
      ) => Data | undefined | null | Effect.Effect<Data | undefined | null, MapError, MapServices>)
    | undefined
  /** Rows in each write. 1,000 by default. */
  readonly chunkSize?: number | undefined
  /** With `"skip"`, the good rows are stored and the others are reported. By default it is all or nothing. */
  readonly onError?: "fail" | "skip" | undefined
  /** Does everything, constraints and pipes included, and then rolls back. */
  readonly dryRun?: boolean | undefined
  /** Updates the row that has the same values in the key, or in one of the `unique` sets. */
  readonly upsert?: { readonly on: (keyof Row & string) | ReadonlyArray<keyof Row & string> } | undefined
  /**
   * Of two rows that `upsert` writes to the same row, the later wins. By default that gets a warning, if they are within
   * 100,000 rows of each other. With `"merge"` there is no check.
   */
  readonly duplicateKeys?: "warn" | "merge" | undefined
  /** Called after each chunk, before the commit. */
  readonly onProgress?:
    | ((progress: Progress) => Effect.Effect<unknown, ProgressError, ProgressServices>)
    | ((progress: Progress) => void)
    | undefined
  /**
   * Gets each bad row after its chunk, so that any number of them takes constant memory. The result's `rejected` is
   * then empty. An Effect runs inside the import's transaction.
   */
  readonly onRejected?:
    | ((rejection: Rejection) => Effect.Effect<unknown, RejectedError, RejectedServices>)
    | ((rejection: Rejection) => void)
    | undefined
  /** Gets each warning, in place of Effect's log. An Effect that fails rolls the import back. */
  readonly onWarning?:
    | ((warning: Warning) => Effect.Effect<unknown, WarningError, WarningServices>)
    | ((warning: Warning) => void)
    | undefined
}

/** What an import stored, and which rows it skipped. */
export interface ImportResult {
  /** Rows created or updated. */
  readonly imported: number
  readonly chunks: number
  /** In the order of the file. Empty unless `onError` is `"skip"`, and empty with `onRejected`. */
  readonly rejected: ReadonlyArray<Rejection>
}
