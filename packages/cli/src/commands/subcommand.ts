/** The type that every command has. */
import type { Command } from "effect/cli"
import type { Migrator } from "effect/sql"
import type { Failure } from "../internal/failure.ts"

/** A command's input is its own affair, and is erased. */
export type Subcommand<Name extends string> = Command.Command<
  Name,
  never,
  {},
  Failure | Migrator.MigrationError,
  Command.Environment
>
