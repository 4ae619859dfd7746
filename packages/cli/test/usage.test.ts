import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { onTestFinished } from "vitest"
import { freePort } from "../../../test/support/postgresServer.ts"
import { sandbox } from "./support/sandbox.ts"

const commands = [
  ...["init", "make:repository", "make:pipe", "make:criteria", "make:migration", "migrate", "migrate:status"],
  ...["pull", "check", "import", "export"]
]

it.live("help and completions list every command", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    for (const args of [[], ["--help"], ["--completions", "bash"], ["--completions", "fish"]]) {
      const text = (yield* project.ok(...args)).out.join("\n")
      expect(commands.filter((command) => !text.includes(command))).toEqual([])
    }
    expect((yield* project.ok("pull", "--help")).out.join()).toContain("--out DIR")
    expect((yield* project.ok("--version")).out).toEqual([expect.stringMatching(/\d+\.\d+\.\d+/)])
  })
)

it.live.each([
  [["migrat"], "did you mean migrate"],
  [["make:pipe"], "Missing required argument: name; see `effect-repository make:pipe --help`"],
  [["check", "--databse", "x"], "did you mean --database"],
  [["check"], "pass --database URL, or set DATABASE_URL"],
  [["check", "--database", "oracle://ada:hunter2@localhost/x"], "The database URL is not valid"],
  [["check", "postgres://ada:hunter2@localhost/x"], "Unexpected positional argument"],
  [["migrate", "--database", "sqlite::memory:"], "name a file"]
] as const)("%j is one line and exit code 2", ([args, message]) =>
  Effect.gen(function* () {
    const outcome = yield* (yield* sandbox).cli(...args)
    expect(outcome).toMatchObject({ code: 2, out: [], err: [expect.stringContaining(message)] })
    expect(outcome.err[0]).not.toMatch(/hunter2|\n/)
  })
)

it.live.each(["postgres", "mysql"])("a %s server that is down is one line, without the password", (scheme) =>
  Effect.gen(function* () {
    const address = `127.0.0.1:${yield* Effect.promise(freePort)}`
    const { code, err } = yield* (yield* sandbox).cli("pull", "--database", `${scheme}://ada:hunter2@${address}/shop`)
    expect([code, ...err]).toEqual([
      1,
      `error: Cannot connect to ${scheme}://${address}: connect ECONNREFUSED ${address}`
    ])
  })
)

it.live("a libSQL server that is down is one line, without the token", () =>
  Effect.gen(function* () {
    const address = `127.0.0.1:${yield* Effect.promise(freePort)}`
    const line = yield* (yield* sandbox).fails(1, "pull", "--database", `libsql://${address}?tls=0&authToken=hunter2`)
    expect(line).toContain(`Cannot connect to libsql://${address}: `)
    expect(line).not.toContain("hunter2")
  })
)

it.live("only migrate makes a SQLite file that is not there", () =>
  Effect.gen(function* () {
    const project = yield* sandbox
    expect(yield* project.fails(1, "pull", "--database", "typo.db")).toContain("typo.db holds no database")
    expect(yield* project.fails(1, "pull", "--database", "pglite:src")).toContain("src holds no database")
    yield* project.ok("migrate:status", "--database", "typo.db")
    expect(project.has("typo.db")).toBe(false)
    yield* project.ok("migrate", "--database", "file:./data/new.db")
    expect(project.has("data/new.db")).toBe(true)
  })
)

it.live("DATABASE_URL may come from .env, and the flag wins over it", () =>
  Effect.gen(function* () {
    onTestFinished(() => void delete process.env.DATABASE_URL)
    const project = yield* sandbox
    project.write(".env", "DATABASE_URL=sqlite:env.db\n")
    yield* project.ok("migrate", "--database", "sqlite:flag.db")
    expect([project.has("flag.db"), project.has("env.db")]).toEqual([true, false])
    yield* project.ok("migrate")
    expect(project.has("env.db")).toBe(true)
  })
)
