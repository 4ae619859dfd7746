/** Notes the SQL that an effect sends. */
import { Effect } from "effect"
import { Statement } from "effect/sql"

/** Gives the effect's result, and the text of each of its statements. */
export const withStatements = <A, E, R>(
  effect: Effect.Effect<A, E, R>
): Effect.Effect<{ result: A; statements: Array<string> }, E, R> =>
  Effect.suspend(() => {
    const statements: Array<string> = []
    const noting: Statement.Transformer = (statement) =>
      Effect.sync(() => (statements.push(statement.compile()[0]), statement))
    const noted = Effect.provideService(effect, Statement.CurrentTransformer, noting)
    return Effect.map(noted, (result) => ({ result, statements }))
  })
