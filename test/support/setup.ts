/** Runs once before all tests, and makes sure that `POSTGRES_URL` names a server. */
export default async function setup() {
  if (!process.env.MYSQL_URL) {
    if (process.env.REQUIRE_SERVICES) throw new Error("MYSQL_URL is not set, and REQUIRE_SERVICES forbids skipping")
    console.log("MYSQL_URL is not set, so MySQL is not tested.")
  }
  if (process.env.POSTGRES_URL) return
  const { startPostgres } = await import("./postgresServer.ts")
  const server = await startPostgres()
  process.env.POSTGRES_URL = server.url
  return server.stop
}
