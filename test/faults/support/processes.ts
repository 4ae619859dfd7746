/** Child processes and folders that last no longer than their scope. */
import { Effect, Schedule } from "effect"
import { execFileSync, spawn, type SpawnOptions } from "node:child_process"
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { join } from "node:path"

const idOfNobody = (flag: string): number => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }))

/** PostgreSQL and PgBouncer refuse to run as root. */
export const serverUser = process.getuid?.() === 0 ? { uid: idOfNobody("-u"), gid: idOfNobody("-g") } : undefined

export const tempFolder = Effect.acquireRelease(
  Effect.sync(() => {
    const folder = mkdtempSync(join(process.env.FAULTS_FOLDER!, "server-"))
    if (serverUser !== undefined) chownSync(folder, serverUser.uid, serverUser.gid)
    return folder
  }),
  (folder) => Effect.sync(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
)

/** Polls until the check gives true. A failure of the check counts as "not yet". */
export const eventually = <E, R>(what: string, check: Effect.Effect<boolean, E, R>, seconds = 30) =>
  Effect.orElseSucceed(check, () => false).pipe(
    Effect.repeat({ until: (done) => done, schedule: Schedule.spaced("20 millis") }),
    Effect.timeoutOrElse({
      duration: seconds * 1000,
      orElse: () => Effect.die(new Error(`Gave up after ${seconds} seconds of waiting until ${what}`))
    }),
    Effect.asVoid
  )

const keptLog = 1_000_000

const launch = (command: string, args: ReadonlyArray<string>, options: SpawnOptions) => {
  // Debian keeps PgBouncer in a folder that only root has on its PATH.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` }
  const child = spawn(command, args, { env, ...options, stdio: "pipe" })
  let log = ""
  let running = true
  const note = (text: unknown) => (log = (log + String(text)).slice(-keptLog))
  child.stdout.on("data", note)
  child.stderr.on("data", note)
  child.stdin.on("error", note)
  child.on("error", (error) => note(`Cannot run ${command}; is it installed? ${error.message}`))
  const pidFile = join(process.env.FAULTS_FOLDER!, `${child.pid}.pid`)
  if (child.pid !== undefined) writeFileSync(pidFile, `${child.pid}\n`)
  const closed = new Promise<number | null>((resolve) =>
    child.on("close", (code) => {
      running = false
      rmSync(pidFile, { force: true })
      resolve(code)
    })
  )
  const ended = Effect.promise(() => closed)
  const signal = (name: NodeJS.Signals) => Effect.sync(() => void child.kill(name))
  return {
    child,
    /** Gives the exit code, once all the output has been read. */
    ended,
    signal,
    stop: (name: NodeJS.Signals) => Effect.andThen(signal(name), ended),
    log: () => log,
    /** Waits for a line in the output, and dies with that output if the process ends first. */
    says: (text: string) =>
      eventually(
        `${command} says "${text}"`,
        Effect.suspend(() =>
          running || log.includes(text) ? Effect.succeed(log.includes(text)) : Effect.die(new Error(log))
        )
      )
  }
}

export type Process = ReturnType<typeof launch>

/** `farewell` is the signal that ends it at the end of the scope. */
export const start = (
  command: string,
  args: ReadonlyArray<string>,
  options: SpawnOptions = {},
  farewell: NodeJS.Signals = "SIGKILL"
) =>
  Effect.acquireRelease(
    Effect.sync(() => launch(command, args, options)),
    ({ stop, signal }) =>
      Effect.timeoutOrElse(stop(farewell), { duration: "10 seconds", orElse: () => signal("SIGKILL") })
  )

export const run = Effect.fnUntraced(function* (command: string, args: ReadonlyArray<string>, options?: SpawnOptions) {
  const { ended, log } = yield* start(command, args, options)
  if ((yield* ended) !== 0) return yield* Effect.die(new Error(`${command} failed: ${log()}`))
}, Effect.scoped)
