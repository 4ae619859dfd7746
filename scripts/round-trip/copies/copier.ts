/** Scratch copies of a database, made without the library. */
import { Effect, type Scope } from "effect"
import { SqlClient } from "effect/sql"
import { execFileSync } from "node:child_process"
import { randomUUID } from "node:crypto"

export type Statements = Effect.Effect<ReadonlyArray<string>, unknown, SqlClient.SqlClient>

export interface Copier {
  /** The URL of a copy, which lasts as long as the scope. */
  readonly copy: Effect.Effect<string, unknown, Scope.Scope>
  /** SQL for a value as text that tells apart any two that the database does. */
  readonly dumped: (column: string) => string
  /** Stop a copy from changing rows by itself. Its constraints stay. */
  readonly withoutTriggers: Statements
  /** Let tables be emptied and loaded in any order, as a restore does. */
  readonly withoutForeignKeys: Statements
  readonly withoutRows: Statements
}

export const scratchName = (): string => `round_trip_${randomUUID().replaceAll("-", "")}`

/** Runs one of a database's own programs, and gives its output. */
export const tool = (
  command: string,
  args: ReadonlyArray<string>,
  env: NodeJS.ProcessEnv,
  input: Buffer | string = ""
): Buffer =>
  execFileSync(command, args, { env: { ...process.env, ...env }, maxBuffer: 2 ** 31 - 1, stdio: "pipe", input })

/** From a query that gives a statement in each row. */
export const statements = (query: string): Statements =>
  SqlClient.SqlClient.use((sql) => Effect.map(sql.unsafe(query).values, (rows) => rows.map(([text]) => String(text))))
