/**
 * Puts RealWorld's Postman collection through Newman, against Conduit on memory, SQLite and PostgreSQL.
 * `REALWORLD_DIR` is the folder that holds the collection, and `POSTGRES_URL` a server to make a scratch schema on.
 */
import { Effect } from "effect"
import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join, resolve } from "node:path"
import { createInterface } from "node:readline"
import { postgresUrl } from "../../../test/support/databases.ts"

const here = import.meta.dirname
const collection = resolve(process.env.REALWORLD_DIR ?? "../shared/realworld", "Conduit.postman_collection.json")
if (!existsSync(collection)) throw new Error(`${collection} is missing. Set REALWORLD_DIR to the folder that holds it`)
if (!process.env.POSTGRES_URL) throw new Error("Set POSTGRES_URL, or run this through scripts/with-postgres.ts")

interface Item {
  readonly item?: ReadonlyArray<Item>
  readonly request?: { readonly url: { readonly raw: string } }
}

const urlsIn = ({ item = [], request }: Item): Array<string> => (request ? [request.url.raw] : item.flatMap(urlsIn))
const urls = urlsIn(JSON.parse(readFileSync(collection, "utf8")))
const foreign = urls.find((url) => !url.startsWith("{{APIURL}}/"))
if (foreign !== undefined) throw new Error(`The collection calls ${foreign}, which is not the server under test`)

const newman = join(here, "node_modules/newman/bin/newman.js")
if (!existsSync(newman)) execFileSync("npm", ["ci", "--ignore-scripts"], { cwd: here, stdio: "inherit" })

const scratch = mkdtempSync(join(tmpdir(), "conduit-"))

/** The server's log must be read to its end, or a full pipe would stop the server. */
const addressIn = (log: NodeJS.ReadableStream) =>
  new Promise<string>((found, failed) => {
    const lines: Array<string> = []
    createInterface(log)
      .on("line", (line) => {
        lines.push(line)
        const [address] = /http:\/\/127\.0\.0\.1:\d+/.exec(line) ?? []
        if (address !== undefined) found(address)
      })
      .on("close", () => failed(new Error(`Conduit did not start:\n${lines.join("\n")}`)))
  })

const check = async (name: string, databaseUrl: string) => {
  const server = spawn(process.execPath, [...process.execArgv, join(here, "../src/main.ts")], {
    env: { ...process.env, PORT: "0", DATABASE_URL: databaseUrl },
    stdio: ["ignore", "pipe", "inherit"],
    timeout: 300_000
  })
  const stopped = once(server, "exit")
  try {
    const APIURL = `${await addressIn(server.stdout)}/api`
    const variables = { APIURL, USERNAME: "ada", EMAIL: "ada@example.com", PASSWORD: "correct-horse" }
    const report = join(scratch, `${name}.json`)
    const flags = [
      ...Object.entries(variables).flatMap(([key, value]) => ["--global-var", `${key}=${value}`]),
      ...["--reporters", "json", "--reporter-json-export", report, "--timeout", "240000", "--ignore-redirects"]
    ]
    const env = { ...process.env, NO_PROXY: "127.0.0.1", no_proxy: "127.0.0.1" }
    const run = spawn(process.execPath, ["--no-warnings", newman, "run", collection, ...flags], {
      env,
      stdio: "inherit"
    })
    const [code] = await once(run, "exit")
    const { stats, failures, executions } = JSON.parse(readFileSync(report, "utf8")).run
    for (const { source, error } of failures) console.error(`${name}: ${source.name}: ${error.test ?? error.message}`)
    // The collection has no test of some statuses, and passes over its other tests when one is wrong.
    const refused = executions.filter(
      ({ response }: { response?: { code: number } }) => !response || response.code > 299
    )
    for (const { item, response } of refused) console.error(`${name}: ${item.name}: status ${response?.code}`)
    const { total, failed } = stats.assertions
    console.log(`${name}: ${total - failed} passed, ${failed + refused.length} failed`)
    if (code !== 0 || refused.length > 0 || total === 0 || stats.requests.total !== urls.length) process.exitCode = 1
  } finally {
    server.kill()
    await stopped
  }
}

try {
  await check("memory", "memory:")
  await check("SQLite", `sqlite:${join(scratch, "conduit.db")}`)
  const onPostgres = Effect.flatMap(postgresUrl, (url) => Effect.promise(() => check("PostgreSQL", url)))
  await Effect.runPromise(Effect.scoped(onPostgres))
} finally {
  rmSync(scratch, { recursive: true })
}
