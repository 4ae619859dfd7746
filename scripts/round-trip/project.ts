/** A scratch project with the pulled code, and the command run in it. */
import { Console, Context, Effect, Layer, Option } from "effect"
import type { Repository, Store } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import { SqlClient } from "effect/sql"
import { spawnSync } from "node:child_process"
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join, resolve } from "node:path"
import { run } from "../../packages/cli/src/cli.ts"
import { connect, requiredDatabase } from "../../packages/cli/src/internal/database.ts"
import { loadLayer } from "../../packages/cli/src/internal/project/modules.ts"
import { type Project, WorkingDirectory } from "../../packages/cli/src/internal/project/project.ts"
import type { Statements } from "./copies/copier.ts"

const checkout = resolve(import.meta.dirname, "../..")

/** Inside the package, so that "effect-repository" resolves. */
export const scratchFolder = (keep: boolean) =>
  Effect.acquireRelease(
    Effect.sync(() => {
      mkdirSync(join(checkout, ".scratch"), { recursive: true })
      return mkdtempSync(join(checkout, ".scratch", "round-trip-"))
    }),
    (root) => Effect.sync(() => (keep ? console.error(`The code is in ${root}`) : rmSync(root, { recursive: true })))
  )

export const command = Effect.fnUntraced(function* (root: string, ...args: ReadonlyArray<string>) {
  const [out, err]: Array<Array<string>> = [[], []]
  const printer = (lines: Array<string>) => (line: unknown) => void lines.push(String(line))
  const code = yield* run(args).pipe(
    Effect.provideService(Console.Console, { ...console, log: printer(out), error: printer(err) }),
    Effect.provideService(WorkingDirectory, root)
  )
  return { code, out, err }
})

/** The compiler's errors, a line each. */
export const compile = (root: string): Array<string> => {
  const compilerOptions = { customConditions: ["effect-repository-source"], types: ["node"], lib: ["ESNext", "DOM"] }
  writeFileSync(join(root, "tsconfig.check.json"), JSON.stringify({ extends: "./tsconfig.json", compilerOptions }))
  const tsc = join(checkout, "node_modules/typescript/bin/tsc")
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, "-p", "tsconfig.check.json"], {
    cwd: root,
    encoding: "utf8"
  })
  return status === 0 ? [] : `${stdout}${stderr}`.split("\n").filter((line) => /^\S/.test(line))
}

export type Row = Record<string, unknown>

/** A repository whose types are the pulled code's, and are not known here. */
export interface Pulled {
  readonly withTrashed: () => Pulled
  readonly all: (query?: object) => Effect.Effect<Array<Row>, unknown>
  readonly get: (key: unknown) => Effect.Effect<Row, unknown>
  readonly update: (row: Row, changes: Row) => Effect.Effect<Row, unknown>
}

export const pulled = (service: Repository.Class): Effect.Effect<Pulled> => service as never

/** Runs effects with the project's repositories on a store. */
export const onStore = Effect.fnUntraced(function* (project: Project, store: Layer.Layer<Store.Store>) {
  const context = yield* Layer.build(Layer.provideMerge(yield* loadLayer(project), store))
  return <A, E>(effect: Effect.Effect<A, E, unknown>) => Effect.provide(effect, context) as Effect.Effect<A, E>
})

export const open = Effect.fnUntraced(function* (project: Project, url: string) {
  const client = yield* connect(yield* requiredDatabase(project, Option.some(url)))
  const provide = yield* onStore(project, Layer.provideMerge(SqlStore.layer, Layer.succeedContext(client)))
  const sql = Context.get(client, SqlClient.SqlClient)
  const execute = (statements: Statements) =>
    Effect.flatMap(provide(statements), (all) => Effect.forEach(all, (text) => sql.unsafe(text).unprepared))
  return { sql, provide, execute }
})

export type Connection = Effect.Success<ReturnType<typeof open>>
