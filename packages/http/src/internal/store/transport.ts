/** Sends one request to the resource, and turns its error responses back into a repository's errors. */
import { Context, Duration, Effect, Option, Predicate, Schedule, Schema } from "effect"
import * as Core from "effect-repository"
import { type HttpClient, HttpClientRequest } from "effect/http"
import * as HttpError from "../../HttpError.ts"
import type { EndpointName } from "../../Resource.ts"
import type { Plain } from "../query/rules.ts"
import { type Parameters, serializeQuery } from "../query/serialize.ts"
import type { Contract } from "../resource/contract.ts"
import { pathOf, routes } from "../resource/routes.ts"

export interface Settings {
  readonly url: string
  readonly timeout: Duration.Duration
  readonly retries: number
  readonly prepare: (
    request: HttpClientRequest.HttpClientRequest
  ) => Effect.Effect<HttpClientRequest.HttpClientRequest, unknown>
}

export interface Call {
  readonly endpoint: EndpointName
  readonly key?: ReadonlyArray<string> | undefined
  /** The key as the caller would give it, for `NotFound`. */
  readonly id?: unknown
  readonly parameters?: Parameters | undefined
  /** The version that the row must have. */
  readonly version?: number | undefined
  readonly body?: Plain | undefined
}

/** Gives the JSON of a successful response. */
export type Send = (call: Call) => Effect.Effect<unknown, unknown>

/** Common servers and proxies take a request line of 8 KiB. */
export const maxQueryLength = 7000

const transientStatuses = [429, 502, 503, 504]
const backOff = Schedule.jittered(Schedule.min([Schedule.exponential("100 millis"), Schedule.spaced("2 seconds")]))
const parseJson = Option.liftThrowable((text: string): unknown => JSON.parse(text))

const restored = (error: HttpError.HttpError, table: string, id: unknown): unknown => {
  switch (error._tag) {
    case "BadRequest":
      return new Core.InvalidQuery({ table, reason: `the resource refused ${error.message}` })
    case "NotFound":
      return new Core.NotFound({ table: error.table, id: error.table === table ? id : undefined })
    case "UniqueViolation":
      return new Core.UniqueViolation({ table: error.table, fields: error.fields })
    case "ForeignKeyViolation":
      return new Core.ForeignKeyViolation({ table: error.table, fields: error.fields })
    case "StaleVersion":
      return new Core.StaleVersion({ table: error.table, expected: error.expected, actual: error.actual })
    case "ValidationError":
      return new Core.ValidationError({ table: error.table, issues: error.issues, index: error.index })
    case "TransactionConflict":
      return new Core.TransactionConflict({ reason: error.reason })
    default:
      return undefined
  }
}

/** The outcome of one attempt, when another attempt might fare better. */
class Transient {
  readonly error: unknown
  constructor(error: unknown) {
    this.error = error
  }
}

export const transport = (
  contract: Contract,
  client: HttpClient.HttpClient,
  services: Context.Context<never>,
  settings: Settings
): Send => {
  const table = contract.description.table.name
  const decodeOwn = Schema.decodeUnknownOption(
    Schema.toCodecJson(Schema.Union(contract.errors as Array<Schema.Codec<unknown>>))
  )
  const decodeKnown = Schema.decodeUnknownOption(Schema.toCodecJson(Schema.Union(HttpError.all)))

  return Effect.fnUntraced(function* ({ endpoint, key = [], id, parameters = [], version, body }) {
    const { method } = routes[endpoint]
    const fault = (problem: string, cause?: unknown) =>
      new Core.StoreError({ message: `The ${endpoint} endpoint of ${contract.name} ${problem}`, cause })
    if (!contract.endpoints.has(endpoint)) return yield* fault("does not exist; add it to the resource's `endpoints`")
    const query = serializeQuery(parameters)
    if (query.length > maxQueryLength) {
      const reason = `the criteria take more than the ${maxQueryLength} characters that fit in a URL`
      return yield* new Core.InvalidQuery({ table, reason })
    }
    const path = contract.path + pathOf(endpoint, key.map(encodeURIComponent))
    const headers = version === undefined ? {} : { "if-match": `"${version}"` }
    const bare = HttpClientRequest.make(method)(`${settings.url}${path}${query && "?"}${query}`, {
      acceptJson: true,
      headers
    })
    const request = yield* Effect.updateContext(
      settings.prepare(body === undefined ? bare : HttpClientRequest.bodyJsonUnsafe(bare, body)),
      (caller: Context.Context<never>) => Context.merge(services, caller)
    ).pipe(
      Effect.mapError((error) =>
        error instanceof Core.MissingTenant ? error : fault("was not called, since `prepare` failed", error)
      )
    )

    const doubt = method === "GET" ? "" : "; the write may or may not have happened"
    const failureOf = (status: number, json: unknown): unknown => {
      // The repository then reads the row, to report its version.
      if (status === 412 && version !== undefined) return new Core.NotFound({ table, id })
      const known = Option.getOrUndefined(decodeKnown(json))
      const detail = known === undefined ? (status >= 500 ? doubt : "") : `: ${known.message}`
      const error =
        Option.getOrUndefined(decodeOwn(json)) ??
        (known && restored(known, table, id)) ??
        fault(`answered with the status ${status}${detail}`, { status })
      return transientStatuses.includes(status) ? new Transient(error) : error
    }
    const attempt = client.execute(request).pipe(
      Effect.flatMap((response) => Effect.map(response.text, (text) => [response.status, text] as const)),
      // The client's own error holds the request, with its credentials and its body.
      Effect.mapError(({ reason }) => {
        const cause = Predicate.hasProperty(reason, "cause") ? reason.cause : undefined
        return new Transient(fault(`could not be reached${doubt}`, cause))
      }),
      Effect.timeoutOrElse({
        duration: settings.timeout,
        orElse: () =>
          Effect.fail(new Transient(fault(`did not answer in ${Duration.format(settings.timeout)}${doubt}`)))
      }),
      Effect.flatMap(([status, text]) => {
        const json = Option.getOrUndefined(parseJson(text))
        if (status < 200 || status > 299) return Effect.fail(failureOf(status, json))
        return json === undefined ? Effect.fail(fault(`did not answer with JSON${doubt}`)) : Effect.succeed(json)
      })
    )
    return yield* attempt.pipe(
      Effect.retry({
        schedule: backOff,
        times: method === "GET" ? settings.retries : 0,
        while: (error) => error instanceof Transient
      }),
      Effect.mapError((error) => (error instanceof Transient ? error.error : error))
    )
  })
}
