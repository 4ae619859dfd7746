/** The error responses of a `Resource`. Each body is JSON with a `_tag` and a `message`. */
import { Cause, Effect, type Layer, Schema } from "effect"
import * as Core from "effect-repository"
import { HttpRouter, HttpServerError, HttpServerResponse } from "effect/http"
import type { HttpApi, HttpApiGroup } from "effect/http-api"
import { allowedMethods } from "./internal/allowedMethods.ts"

const message = Schema.String
const table = Schema.String
const fields = Schema.Array(Schema.String)

/** A parameter is not allowed or not well formed, or the body is not JSON. */
export class BadRequest extends Schema.TaggedError<BadRequest>()(
  "BadRequest",
  { message, parameter: Schema.String },
  { httpApiStatus: 400 }
) {}

/** No visible row has the key. */
export class NotFound extends Schema.TaggedError<NotFound>()("NotFound", { message, table }, { httpApiStatus: 404 }) {}

/** The path exists, with other methods. It comes from `layerMethodNotAllowed`, and is not in `all`. */
export class MethodNotAllowed extends Schema.TaggedError<MethodNotAllowed>()(
  "MethodNotAllowed",
  { message },
  { httpApiStatus: 405 }
) {}

/** Another row has the same values in `fields`. */
export class UniqueViolation extends Schema.TaggedError<UniqueViolation>()(
  "UniqueViolation",
  { message, table, fields },
  { httpApiStatus: 409 }
) {}

/** `fields` refer to a row that does not exist, or other rows still refer to this one. */
export class ForeignKeyViolation extends Schema.TaggedError<ForeignKeyViolation>()(
  "ForeignKeyViolation",
  { message, table, fields },
  { httpApiStatus: 409 }
) {}

/** The body's version is no longer the stored one. */
export class StaleVersion extends Schema.TaggedError<StaleVersion>()(
  "StaleVersion",
  { message, table, expected: Schema.Int, actual: Schema.Int },
  { httpApiStatus: 409 }
) {}

/** `If-Match` or `If-None-Match` does not hold. Only a request with such a header gets it, so it is not in `all`. */
export class PreconditionFailed extends Schema.TaggedError<PreconditionFailed>()(
  "PreconditionFailed",
  { message },
  { httpApiStatus: 412 }
) {}

/** The body is over `limits.bodySize`. */
export class PayloadTooLarge extends Schema.TaggedError<PayloadTooLarge>()(
  "PayloadTooLarge",
  { message },
  { httpApiStatus: 413 }
) {}

/** The body was not sent as `application/json`. */
export class UnsupportedMediaType extends Schema.TaggedError<UnsupportedMediaType>()(
  "UnsupportedMediaType",
  { message },
  { httpApiStatus: 415 }
) {}

/** The body does not fit the model or its pipes. `index` is the position of the row in a bulk write. */
export class ValidationError extends Schema.TaggedError<ValidationError>()(
  "ValidationError",
  {
    message,
    table,
    issues: Schema.Array(Schema.Struct({ field: Schema.String, message })),
    index: Schema.optionalKey(Schema.Int)
  },
  { httpApiStatus: 422 }
) {}

/** The cause is in the server's log, and nowhere in the response. */
export class InternalError extends Schema.TaggedError<InternalError>()(
  "InternalError",
  { message },
  { httpApiStatus: 500 }
) {}

/** Nothing was stored, and the request may be sent again. */
export class TransactionConflict extends Schema.TaggedError<TransactionConflict>()(
  "TransactionConflict",
  { message, reason: Schema.Literals(["serialization", "deadlock", "busy"]) },
  { httpApiStatus: 503 }
) {}

/** For the `error` of an endpoint whose handler uses `translate`. */
export const all: readonly [
  typeof BadRequest,
  typeof NotFound,
  typeof UniqueViolation,
  typeof ForeignKeyViolation,
  typeof StaleVersion,
  typeof PayloadTooLarge,
  typeof UnsupportedMediaType,
  typeof ValidationError,
  typeof InternalError,
  typeof TransactionConflict
] = [
  BadRequest,
  NotFound,
  UniqueViolation,
  ForeignKeyViolation,
  StaleVersion,
  PayloadTooLarge,
  UnsupportedMediaType,
  ValidationError,
  InternalError,
  TransactionConflict
]

/** Any error of `all`. */
export type HttpError = (typeof all)[number]["Type"]

const responseTo = (error: unknown): HttpError | undefined => {
  if (all.some((Class) => error instanceof Class)) return error as HttpError
  if (error instanceof Core.NotFound) return new NotFound({ message: error.message, table: error.table })
  if (error instanceof Core.UniqueViolation) return new UniqueViolation({ ...error, message: error.message })
  if (error instanceof Core.ForeignKeyViolation) return new ForeignKeyViolation({ ...error, message: error.message })
  if (error instanceof Core.StaleVersion) return new StaleVersion({ ...error, message: error.message })
  if (error instanceof Core.TransactionConflict) {
    return new TransactionConflict({ message: error.message, reason: error.reason })
  }
  if (!(error instanceof Core.ValidationError)) return undefined
  const position = error.index === undefined ? {} : { index: error.index }
  return new ValidationError({ message: error.message, table: error.table, issues: error.issues, ...position })
}

/**
 * Gives a handler of your own the responses of a `Resource`. Errors that match one of the `own` schemas pass. Any
 * other error, and any defect, is logged and becomes an `InternalError`.
 *
 * @example
 * class OutOfStock extends Schema.TaggedError<OutOfStock>()("OutOfStock", {}, { httpApiStatus: 409 }) {}
 *
 * books.get(1).pipe(
 *   Effect.filterOrFail((book) => book.stock > 0, () => new OutOfStock()),
 *   HttpError.translate(OutOfStock)
 * )
 */
export const translate =
  <const Own extends ReadonlyArray<Schema.Top>>(...own: Own) =>
  <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, HttpError | Own[number]["Type"], R> =>
    Effect.catchCause(effect, (cause): Effect.Effect<never, HttpError | Own[number]["Type"]> => {
      if (Cause.hasInterruptsOnly(cause)) return Effect.failCause(cause as Cause.Cause<never>)
      const error = Cause.hasDies(cause) ? undefined : Cause.squash(cause)
      const response = own.some((schema) => Schema.is(schema)(error)) ? error : responseTo(error)
      if (response !== undefined) return Effect.fail(response)
      return Effect.andThen(
        Effect.logError("A request failed", cause),
        Effect.fail(new InternalError({ message: "Internal server error" }))
      )
    })

/**
 * Answers 405 with an `Allow` header where the API has the path but not the method. Without it, Effect's router
 * answers 404. It acts only when no route matched, so it never hides one of yours.
 *
 * @example
 * const Api = HttpApi.make("shop").add(customers.group)
 *
 * HttpRouter.serve(Layer.merge(HttpApiBuilder.layer(Api), HttpError.layerMethodNotAllowed(Api)))
 */
export const layerMethodNotAllowed = <Id extends string, Groups extends HttpApiGroup.Constraint>(
  api: HttpApi.HttpApi<Id, Groups>
): Layer.Layer<never, never, HttpRouter.HttpRouter> =>
  HttpRouter.use(
    Effect.fnUntraced(function* (router) {
      const methodsAt = allowedMethods(api as never, yield* HttpRouter.RouterConfig)
      const answer = (error: unknown) => {
        if (!HttpServerError.isHttpServerError(error) || error.reason._tag !== "RouteNotFound") return undefined
        const { method, url } = error.reason.request
        const methods = methodsAt(url)
        if (methods.length === 0 || methods.includes(method)) return undefined
        const allow = methods.join(", ")
        const body = new MethodNotAllowed({ message: `${method} is not allowed here; allowed: ${allow}` })
        return HttpServerResponse.jsonUnsafe(Schema.encodeSync(MethodNotAllowed)(body), {
          status: 405,
          headers: { allow }
        })
      }
      yield* router.addGlobalMiddleware((app) =>
        Effect.catch(app, (error) => {
          const response = answer(error)
          return response === undefined ? Effect.fail(error) : Effect.succeed(response)
        })
      )
    })
  )
