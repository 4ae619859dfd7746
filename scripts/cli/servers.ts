/** Empty databases on the servers that the environment names. */
import { Effect } from "effect"
import { mysqlUrl, postgresUrl } from "../../test/support/databases.ts"

export const withServers = (use: (urls: ReadonlyArray<string>) => void): Promise<void> => {
  const wanted = Object.entries({ POSTGRES_URL: postgresUrl, MYSQL_URL: mysqlUrl }).flatMap(([variable, url]) => {
    if (process.env[variable]) return [url]
    if (process.env.REQUIRE_SERVICES) throw new Error(`${variable} is not set, and REQUIRE_SERVICES forbids skipping`)
    console.log(`${variable} is not set, so that server is not tested.`)
    return []
  })
  return Effect.runPromise(Effect.scoped(Effect.map(Effect.all(wanted), use)))
}
