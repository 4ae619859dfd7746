/** Reads a request's body as JSON, within limits. */
import { Effect, Predicate, Stream } from "effect"
import type { HttpServerRequest } from "effect/http"
import { type BadRequest, PayloadTooLarge, UnsupportedMediaType } from "../../HttpError.ts"
import { badRequest } from "../query/rules.ts"

/** Above the 100 levels of a JSON field, and far below what would overflow the stack of a schema. */
const maxDepth = 128

export const isTooDeep = (value: unknown, depth = 1): boolean =>
  Predicate.isObjectOrArray(value) &&
  !(value instanceof Uint8Array) &&
  (depth > maxDepth || Object.values(value).some((item) => isTooDeep(item, depth + 1)))

const bytesOf = Effect.fnUntraced(function* (request: HttpServerRequest.HttpServerRequest, limit: number) {
  const tooLarge = () => new PayloadTooLarge({ message: `The body may be at most ${limit} bytes` })
  const unreadable = () => badRequest("body", "It could not be read to its end")
  const declared = request.headers["content-length"]
  if (Number(declared) > limit) return yield* tooLarge()
  // Unlike the stream, this still works after middleware has read the body.
  if (declared !== undefined) return yield* Effect.mapError(request.arrayBuffer, unreadable)
  let size = 0
  const chunks = yield* request.stream.pipe(
    Stream.mapError(unreadable),
    Stream.tap(({ length }) => ((size += length) > limit ? Effect.fail(tooLarge()) : Effect.void)),
    Stream.runCollect
  )
  return yield* Effect.promise(() => new Blob(chunks as Array<BlobPart>).arrayBuffer())
})

export const readJson: (
  request: HttpServerRequest.HttpServerRequest,
  limit: number
) => Effect.Effect<unknown, BadRequest | PayloadTooLarge | UnsupportedMediaType> = Effect.fnUntraced(
  function* (request, limit) {
    if (!/^application\/(merge-patch\+)?json\s*(;|$)/i.test(request.headers["content-type"] ?? "")) {
      return yield* new UnsupportedMediaType({ message: "Send the body with Content-Type: application/json" })
    }
    const bytes = yield* bytesOf(request, limit)
    const json: unknown = yield* Effect.try({
      try: () => JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes)),
      // The parser's own message quotes the body, which may hold a password.
      catch: () => badRequest("body", "Expected JSON in UTF-8")
    })
    return isTooDeep(json) ? yield* badRequest("body", `Expected JSON nested at most ${maxDepth} deep`) : json
  }
)
