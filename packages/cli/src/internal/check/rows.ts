/** Reads a table's rows through its model, to find a value that the model refuses. */
import { Effect, Layer, Stream } from "effect"
import { Repository } from "effect-repository"
import { SqlStore } from "effect-repository/sql"
import type { SqlClient } from "effect/sql"
import { reasonOf } from "../failure.ts"
import { difference, type Finding, note } from "./finding.ts"

interface Reader {
  readonly withTrashed: () => { readonly stream: () => Stream.Stream<unknown, unknown> }
}

/** The model on its table, without the pipes and the scope, which may need the application's services. */
const readerOf = ({ name, model, table }: Repository.Description) => {
  const columns = Object.fromEntries(table.columns.map(({ field, name }) => [field, name]))
  const options = { model, table: table.name, id: table.key.map(({ field }) => field), columns, readOnly: true }
  // The model's types are the project's, and are not known here.
  const service = Repository.Service<Reader>()(name, options as never) as unknown as Effect.Effect<
    Reader,
    never,
    Reader
  > & {
    readonly layer: Layer.Layer<Reader, never, Layer.Success<typeof SqlStore.layer>>
  }
  return Effect.provide(service, Layer.provide(service.layer, SqlStore.layer))
}

export const readRows = (model: Repository.Description): Effect.Effect<Array<Finding>, never, SqlClient.SqlClient> =>
  readerOf(model).pipe(
    Effect.flatMap((reader) => Stream.runDrain(reader.withTrashed().stream())),
    Effect.match({
      onSuccess: () => [],
      onFailure: (error) => {
        const message = `the rows cannot all be read: ${reasonOf(error)}`
        // Several models may share a table, each with a scope for its own rows.
        const isScoped = model.scope !== undefined && model.tenantField === undefined
        return [isScoped ? note(`${message} (the scope may leave that row out)`) : difference(message)]
      }
    })
  )
