/** Counts the round trips between a client and PostgreSQL, on the socket. */
import { PgClient } from "@effect/sql-pg"
import { Effect, Layer, Redacted } from "effect"
import { connect } from "node:net"
import { type Database, postgresUrl } from "./databases.ts"

export interface CountedDatabase extends Database {
  /** Gives the effect's result and its round trips. Run it once before, so that what is read once is known. */
  readonly count: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<{ result: A; roundTrips: number }, E, R>
}

/**
 * PostgreSQL on one connection. A round trip is a write, or several, after which the client hears from the server.
 *
 * @example
 * const database = countedPostgres()
 * it.layer(storeOn(database, Users))(…, database.count(users.get(1)))
 */
export const countedPostgres = (options: PgClient.PgPoolConfig = {}): CountedDatabase => {
  let total = 0
  const open = ({ hostname, port }: URL) => {
    const socket = connect({ host: hostname, port: Number(port || 5432), noDelay: true })
    let answered = 0
    return socket.on("data", () => {
      if (socket.bytesWritten > answered) total++
      answered = socket.bytesWritten
    })
  }
  return {
    name: "PostgreSQL",
    dialect: "postgres",
    server: true,
    client: Layer.unwrap(
      Effect.map(postgresUrl, (url) =>
        PgClient.layer({ url: Redacted.make(url), maxConnections: 1, stream: () => open(new URL(url)), ...options })
      )
    ),
    count: (effect) =>
      Effect.suspend(() => {
        const before = total
        return Effect.map(effect, (result) => ({ result, roundTrips: total - before }))
      })
  }
}
