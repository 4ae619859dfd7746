/**
 * For each table:
 *
 * 1. pull: the pulled code compiles, and `check` is clean.
 * 2. read: every row can be read, and found again by its key.
 * 3. save: saving every row back changes nothing but update times. Triggers are off.
 * 4. import: an export, imported into an empty copy, gives the same values. Triggers and foreign keys are off.
 * 5. factory: a factory makes a row, on the database and in memory.
 */
import { Effect } from "effect"
import { Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { platform } from "../../packages/cli/src/cli.ts"
import type { Table } from "../../packages/cli/src/internal/catalog/catalog.ts"
import { live } from "../../packages/cli/src/internal/catalog/read.ts"
import { loadRepositories } from "../../packages/cli/src/internal/project/modules.ts"
import { projectAt, WorkingDirectory } from "../../packages/cli/src/internal/project/project.ts"
import { copierOf } from "./copies/index.ts"
import { differenceOf, dump } from "./dump.ts"
import { command, compile, type Connection, onStore, open, scratchFolder } from "./project.ts"
import { failed, ok, type Outcome, type Result, skipped, type TableResult } from "./report.ts"
import { allRows, attempted, findEach, makeRow, saveEach, transfer } from "./steps.ts"

/** Gives the notes, and the outcome of the first step for a repository. */
const pullAndCheck = Effect.fnUntraced(function* (root: string, url: string) {
  yield* command(root, "init")
  const pull = yield* command(root, "pull", "--database", url)
  if (pull.code !== 0) return yield* Effect.die(new Error(pull.err.join("\n")))
  const errors = compile(root)
  const check = yield* command(root, "check", "--database", url)
  const differences = check.code === 0 ? [] : check.out.length > 0 ? check.out : check.err
  const outcomeOf = (name: string): Outcome => {
    // A problem that names no repository counts against all.
    const own = [
      ...errors.filter((line) => !/repositories\/(?!index)/.test(line) || line.includes(`/${name}.`)),
      ...differences.filter((line) => line.startsWith("error: ") || line.startsWith(`${name}: `))
    ]
    return own.length === 0 ? ok() : failed(own.join("; "))
  }
  return { notes: [...pull.err, ...check.err].filter((line) => line.startsWith("note: ")), outcomeOf }
})

/** MySQL's `ON UPDATE CURRENT_TIMESTAMP` needs no exception: it acts only when something else changes. */
const columnsOf = (table: Table, { fields }: Repository.Description, withUpdateTime: boolean): Array<string> =>
  table.columns
    .map(({ name }) => name)
    .filter(
      (name) => withUpdateTime || !fields.some(({ role, column }) => role === "updatedAt" && column.name === name)
    )

export const roundTrip: (url: string, options?: { readonly keep: boolean }) => Effect.Effect<Result, unknown> =
  Effect.fnUntraced(
    function* (url, options) {
      const root = yield* scratchFolder(options?.keep === true)
      const copier = copierOf(url, root)
      const fullUrl = yield* copier.copy
      const { notes, outcomeOf } = yield* pullAndCheck(root, fullUrl)
      const project = yield* Effect.provideService(projectAt(root), WorkingDirectory, root)
      const full = yield* open(project, fullUrl)
      const empty = yield* open(project, yield* copier.copy)
      yield* full.execute(copier.withoutTriggers)
      yield* empty.execute(copier.withoutTriggers)
      yield* empty.execute(copier.withoutForeignKeys)
      yield* empty.execute(copier.withoutRows)
      const stores = {
        // A factory's row meets the triggers, as an application's would.
        database: (yield* open(project, yield* copier.copy)).provide,
        memory: yield* onStore(project, MemoryStore.layer),
        memoryWithoutForeignKeys: yield* onStore(project, MemoryStore.layerWith({ foreignKeys: false }))
      }
      const { find } = yield* full.provide(live)

      const tables: Array<TableResult> = []
      for (const [name, service] of yield* loadRepositories(project)) {
        const model = Repository.describe(service)
        const table = (yield* find(model.table.name))!
        const dumpOf = ({ sql }: Connection, withUpdateTime: boolean) =>
          dump(sql, copier, table.name, columnsOf(table, model, withUpdateTime))
        const [whole, fixed] = [yield* dumpOf(full, true), yield* dumpOf(full, false)]
        const compared = (before: typeof whole, on: Connection) =>
          Effect.map(dumpOf(on, before === whole), (after) => {
            const difference = differenceOf(before, after)
            return difference === undefined ? ok() : failed(difference)
          })
        const writing = (step: Effect.Effect<Outcome, unknown>) =>
          model.readOnly ? Effect.succeed(skipped("it has no key, so it is read-only")) : attempted(step)

        const rows = yield* Effect.cached(full.provide(allRows(service)))
        const read = yield* attempted(
          Effect.flatMap(rows, (all) =>
            all.length === whole.rows.length
              ? full.provide(findEach(service, all))
              : Effect.succeed(failed(`${all.length} of ${whole.rows.length} rows were read`))
          )
        )
        // Before the rows are saved, which moves their update times.
        const imported = yield* writing(
          Effect.andThen(transfer(service, full.provide, empty.provide), compared(whole, empty))
        )
        const save = yield* writing(Effect.andThen(full.provide(saveEach(service)), compared(fixed, full)))
        const [stored] = yield* Effect.orElseSucceed(rows, () => [])
        const factory = yield* writing(makeRow(service, stores, stored))
        tables.push({
          table: table.name,
          rows: whole.rows.length,
          outcomes: { pull: outcomeOf(name), read, save, import: imported, factory }
        })
      }
      return { tables, notes }
    },
    Effect.scoped,
    Effect.provide(platform)
  )
