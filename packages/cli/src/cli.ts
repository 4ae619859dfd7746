/** The `effect-repository` command: its subcommands, and how each outcome becomes a line and an exit code. */
import * as NodeChildProcessSpawner from "@effect/platform-node-shared/NodeChildProcessSpawner"
import * as NodeFileSystem from "@effect/platform-node-shared/NodeFileSystem"
import * as NodePath from "@effect/platform-node-shared/NodePath"
import * as NodeStdio from "@effect/platform-node-shared/NodeStdio"
import * as NodeTerminal from "@effect/platform-node-shared/NodeTerminal"
import { Cause, Effect, Layer, Logger } from "effect"
import { CliError, CliOutput, Command } from "effect/cli"
import { createRequire } from "node:module"
import { check } from "./commands/check.ts"
import { exportRows } from "./commands/exportRows.ts"
import { importRows } from "./commands/importRows.ts"
import { init } from "./commands/init.ts"
import { makeCriteria } from "./commands/makeCriteria.ts"
import { makeMigration } from "./commands/makeMigration.ts"
import { makePipe } from "./commands/makePipe.ts"
import { makeRepository } from "./commands/makeRepository.ts"
import { migrate, migrateRollback, migrateStatus } from "./commands/migrate.ts"
import { pull } from "./commands/pull.ts"
import { Failure, reasonOf } from "./internal/failure.ts"
import { remark } from "./internal/output.ts"

const { version } = createRequire(import.meta.url)("../../../package.json") as { readonly version: string }

const root = Command.make("effect-repository").pipe(
  Command.withDescription("Generate repositories, migrate and check a database, and move rows in and out as CSV"),
  Command.withSubcommands([
    init,
    makeRepository,
    makePipe,
    makeCriteria,
    makeMigration,
    migrate,
    migrateStatus,
    migrateRollback,
    pull,
    check,
    importRows,
    exportRows
  ])
)

/** A mistake gets one line, below, and not the whole help. */
const presenter: CliOutput.Presenter = {
  present: (event) => (event._tag === "InvalidInvocation" ? Effect.void : CliOutput.defaultPresenter.present(event))
}

/** A URL typed in the wrong place is quoted back in the message. */
const withoutPasswords = (text: string): string =>
  text.replace(/(:\/\/[^\s:/@]*:)\S*@/g, "$1***@").replace(/(authToken=)[^\s&"]*/gi, "$1***")

const report = (error: unknown): Effect.Effect<number> => {
  const fail = (message: string, code: number) => Effect.as(remark(`error: ${withoutPasswords(message)}`), code)
  if (!CliError.isCliError(error) || error._tag !== "ShowHelp") {
    return fail(reasonOf(error), error instanceof Failure && error.usage ? 2 : 1)
  }
  const [mistake] = error.errors
  if (mistake === undefined) return Effect.succeed(0)
  const message = mistake.message.replace(/\.?\s*Did you mean this\?\s+([^]*)/, (_, names: string) => {
    return ` (did you mean ${names.split(/\s+/).join(" or ")}?)`
  })
  return fail(`${reasonOf(message)}; see \`${error.commandPath.join(" ")} --help\``, 2)
}

/** Gives the exit code. */
export const run = (args: ReadonlyArray<string>): Effect.Effect<number, never, Command.Environment> =>
  Command.runWith(root, { version })(args).pipe(
    Effect.as(0),
    Effect.catchCause((cause) => (Cause.hasInterruptsOnly(cause) ? Effect.interrupt : report(Cause.squash(cause)))),
    Effect.provideService(CliOutput.Presenter, presenter),
    // The logs of a project's pipes must stay out of an export.
    Effect.provideService(Logger.LogToStderr, true)
  )

export const platform: Layer.Layer<Command.Environment> = Layer.provideMerge(
  NodeChildProcessSpawner.layer,
  Layer.mergeAll(NodeFileSystem.layer, NodePath.layer, NodeStdio.layer, NodeTerminal.layer)
)
