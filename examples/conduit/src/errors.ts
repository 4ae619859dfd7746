/** Conduit's error responses. Each body is `{ errors: { body: [message] } }`. */
import { Effect, Option, Schema, SchemaIssue } from "effect"
import { ForeignKeyViolation, InvalidQuery, NotFound, UniqueViolation, ValidationError } from "effect-repository"
import { HttpApiMiddleware } from "effect/http-api"

const fields = { errors: Schema.Struct({ body: Schema.Array(Schema.String) }) }

export class Unauthorized extends Schema.Error<Unauthorized>("Unauthorized")(fields, { httpApiStatus: 401 }) {}
export class Forbidden extends Schema.Error<Forbidden>("Forbidden")(fields, { httpApiStatus: 403 }) {}
export class Missing extends Schema.Error<Missing>("Missing")(fields, { httpApiStatus: 404 }) {}
export class Invalid extends Schema.Error<Invalid>("Invalid")(fields, { httpApiStatus: 422 }) {}

export const errors = [Unauthorized, Forbidden, Missing, Invalid] as const

type ApiError = (typeof errors)[number]["Type"]

export const saying = (...body: Array<string>): typeof Invalid.Encoded => ({ errors: { body } })

export const orMissing =
  (what: string) =>
  <A, E, R>(lookup: Effect.Effect<Option.Option<A>, E, R>): Effect.Effect<A, E | Missing, R> =>
    Effect.flatMap(lookup, (found) =>
      Option.isSome(found) ? Effect.succeed(found.value) : new Missing(saying(`No such ${what}`))
    )

const responseTo = (error: unknown): Effect.Effect<never, ApiError> => {
  if (errors.some((Class) => error instanceof Class)) return error as ApiError
  // A foreign key breaks when another request has just deleted the article.
  if (error instanceof NotFound || error instanceof ForeignKeyViolation) return new Missing(saying("Not found"))
  if (error instanceof UniqueViolation) return new Invalid(saying(`${error.fields.join()}: Already taken`))
  if (error instanceof InvalidQuery) return new Invalid(saying(error.reason))
  if (!(error instanceof ValidationError)) return Effect.die(error)
  return new Invalid(saying(...error.issues.map(({ field, message }) => `${field}: ${message}`)))
}

/** Turns a repository's errors into responses. Any other error is a 500. */
export const respond = <A, E, R>(handler: Effect.Effect<A, E, R>): Effect.Effect<A, ApiError, R> =>
  Effect.catch(handler, responseTo)

/** Makes a 422 of a request that does not fit its endpoint's schemas. */
export class Validation extends HttpApiMiddleware.Service<Validation>()("Validation", { error: Invalid }) {}

const format = SchemaIssue.makeFormatterStandardSchemaV1()

export const validation = HttpApiMiddleware.layerSchemaErrorTransform(Validation, (error) => {
  if (error.kind === "Body") return Effect.die(error)
  const messages = format(error.cause.issue).issues.map(
    ({ path = [], message }) => `${path.join(".") || "body"}: ${message}`
  )
  return new Invalid(saying(...messages))
})
