/** A scratch project, and the command run in it within this process. */
import { Console, Effect, Layer, type Scope, Sink, Stdio, Stream } from "effect"
import { SqlClient } from "effect/sql"
import { spawnSync } from "node:child_process"
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs"
import { dirname, join, resolve } from "node:path"
import { pathToFileURL } from "node:url"
import { check as isFormatted, resolveConfig } from "prettier"
import { expect } from "vitest"
import { mysqlUrl, postgresUrl } from "../../../../test/support/databases.ts"
import { platform, run } from "../../src/cli.ts"
import { connect, requiredDatabase } from "../../src/internal/database.ts"
import { projectAt, WorkingDirectory } from "../../src/internal/project/project.ts"

export const checkout: string = resolve(import.meta.dirname, "../../../..")

// A developer's own database must never be the default here.
delete process.env.DATABASE_URL

export interface Outcome {
  readonly code: number
  readonly out: Array<string>
  readonly err: Array<string>
  /** What went to standard output as a stream. */
  readonly data: string
}

export class Sandbox {
  readonly root: string
  readonly stdin: string
  constructor(root: string, stdin = "") {
    this.root = root
    this.stdin = stdin
  }

  cli(...args: ReadonlyArray<string>): Effect.Effect<Outcome> {
    return Effect.suspend(() => {
      const [out, err, chunks]: [Array<string>, Array<string>, Array<Buffer>] = [[], [], []]
      const printer = (lines: Array<string>) => (line: unknown) => void lines.push(String(line))
      const stdio = Stdio.layerTest({
        stdin: Stream.make(Buffer.from(this.stdin)),
        stdout: () => Sink.forEach((chunk: string | Uint8Array) => Effect.sync(() => chunks.push(Buffer.from(chunk))))
      })
      return run(args).pipe(
        Effect.provideService(Console.Console, { ...console, log: printer(out), error: printer(err) }),
        Effect.provideService(WorkingDirectory, this.root),
        Effect.provide(Layer.merge(platform, stdio)),
        Effect.map((code) => ({ code, out, err, data: Buffer.concat(chunks).toString() }))
      )
    })
  }

  /** Runs a command that must succeed. */
  ok(...args: ReadonlyArray<string>): Effect.Effect<Outcome> {
    return Effect.tap(this.cli(...args), (outcome) =>
      Effect.sync(() => expect(outcome.code, JSON.stringify(outcome)).toBe(0))
    )
  }

  /** Runs a command that must exit with this code, and gives its last line. */
  fails(code: number, ...args: ReadonlyArray<string>): Effect.Effect<string> {
    return Effect.map(this.cli(...args), (outcome) => {
      expect(outcome.code, JSON.stringify(outcome)).toBe(code)
      expect(outcome.err.at(-1)).toMatch(/^error: [^\n]+$/)
      return outcome.err.at(-1)!
    })
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(join(this.root, path)), { recursive: true })
    writeFileSync(join(this.root, path), text)
  }

  read(path: string): string {
    return readFileSync(join(this.root, path), "utf8")
  }

  has(path: string): boolean {
    return existsSync(join(this.root, path))
  }

  files(folder = "."): Array<string> {
    const paths = readdirSync(join(this.root, folder), { recursive: true, encoding: "utf8" })
    return paths.filter((path) => /\.\w+$/.test(path)).toSorted()
  }

  /** The exports of a generated file, whose types a test cannot know. */
  load(path: string): Effect.Effect<any> {
    return Effect.promise(() => import(pathToFileURL(join(this.root, path)).href))
  }
}

/** Inside the package, so that "effect-repository" resolves. */
export const emptyFolder: Effect.Effect<Sandbox, never, Scope.Scope> = Effect.acquireRelease(
  Effect.sync(() => {
    mkdirSync(join(checkout, ".scratch"), { recursive: true })
    return new Sandbox(mkdtempSync(join(checkout, ".scratch", "cli-")))
  }),
  ({ root }) => Effect.sync(() => rmSync(root, { recursive: true }))
)

export const sandbox: Effect.Effect<Sandbox, never, Scope.Scope> = Effect.tap(emptyFolder, (project) =>
  project.ok("init")
)

export interface Target {
  readonly name: string
  readonly dialect: "postgres" | "sqlite" | "mysql"
  readonly url: Effect.Effect<string, never, Scope.Scope>
}

export const sqlite: Target = { name: "SQLite", dialect: "sqlite", url: Effect.succeed("sqlite:data/app.db") }
export const postgres: Target = { name: "PostgreSQL", dialect: "postgres", url: postgresUrl }
const mysql: Target = { name: "MySQL", dialect: "mysql", url: mysqlUrl }

export const targets: ReadonlyArray<Target> = [sqlite, postgres, ...(process.env.MYSQL_URL ? [mysql] : [])]

/** An empty database: the flag that names it, and a connection of the test's own. */
export const open = Effect.fnUntraced(function* (target: Target, { root }: Sandbox) {
  const url = yield* target.url
  const project = yield* Effect.provideService(projectAt(root), WorkingDirectory, root)
  const database = yield* requiredDatabase(project, yield* Effect.succeedSome(url))
  const context = yield* connect(database, { create: true })
  const sql = yield* Effect.provide(SqlClient.SqlClient, context)
  /** Names go in double quotes on every database. */
  const spelled = (text: string) =>
    target.dialect === "mysql" ? text.replace(/""|"/g, (quotes) => (quotes === '"' ? "`" : '"')) : text
  const exec = (...statements: ReadonlyArray<string>) =>
    Effect.forEach(statements, (text) => sql.unsafe(spelled(text)).unprepared, { discard: true })
  return { flag: `--database=${url}`, sql, exec, client: Layer.succeedContext(context) }
}, Effect.provide(platform))

const tool = (cwd: string, path: string, ...args: ReadonlyArray<string>): void => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(checkout, "node_modules", path), ...args], {
    cwd,
    encoding: "utf8"
  })
  expect(status, stdout + stderr).toBe(0)
}

/** The project compiles under the strictest settings, passes the linter, and is as Prettier would leave it. */
export const expectClean = Effect.fnUntraced(function* (project: Sandbox) {
  const compilerOptions = {
    customConditions: ["effect-repository-source"],
    types: ["node"],
    lib: ["ESNext", "DOM"],
    noUnusedLocals: true
  }
  project.write("tsconfig.test.json", JSON.stringify({ extends: "./tsconfig.json", compilerOptions }))
  tool(project.root, "typescript/bin/tsc", "-p", "tsconfig.test.json")
  const files = project.files().filter((path) => path.endsWith(".ts"))
  tool(
    project.root,
    "oxlint/bin/oxlint",
    "--deny-warnings",
    "--no-ignore",
    "-c",
    join(checkout, ".oxlintrc.json"),
    ...files
  )
  const options = { ...(yield* Effect.promise(() => resolveConfig(import.meta.filename))), parser: "typescript" }
  for (const path of files) {
    const text = project.read(path)
    expect(yield* Effect.promise(() => isFormatted(text, options)), text).toBe(true)
  }
})
