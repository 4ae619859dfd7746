import { it } from "@effect/vitest"
import { Effect, Layer, Schema } from "effect"
import { Repository } from "effect-repository"
import { HttpStore, Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { Conformance } from "effect-repository/testing"
import { FetchHttpClient, HttpClientRequest } from "effect/http"
import { HttpApi, HttpApiBuilder, HttpApiMiddleware } from "effect/http-api"
import { HttpServerRequest } from "effect/http/HttpServerRequest"
import { serve, Url } from "./serve.ts"

class TeamHeader extends HttpApiMiddleware.Service<TeamHeader>()("TeamHeader") {}

/** Serves one repository with every endpoint, and binds the same class to that server. */
const remote = ({ Team }: Conformance.Subjects, repository: Repository.Class, scoped?: ReadonlyArray<string>) => {
  const { fields } = Repository.describe(repository)
  const soft = fields.some(({ role }) => role === "deletedAt")
  const resource = Resource.make(repository, {
    name: "rows",
    endpoints: [
      "index",
      "show",
      "store",
      "update",
      "destroy",
      "forceDestroy",
      "bulk",
      ...(soft ? ["restore" as const] : [])
    ],
    filter: "all",
    sort: "all",
    trashed: soft,
    scoped: scoped as never,
    input: fields.some(({ name }) => name === "password")
      ? ({ password: Schema.optionalKey(Schema.NullOr(Schema.String)) } as {})
      : {},
    limits: { pageSize: 700, bulkRows: 25_000, bodySize: 2 ** 22 }
  })
  const api = HttpApi.make("conformance").add(resource.group.middleware(TeamHeader))
  const team = Layer.succeed(TeamHeader, (handler) =>
    HttpServerRequest.use(({ headers }) => Effect.provideService(handler, Team, headers["x-team"]!))
  )
  const handlers = HttpApiBuilder.group(api, "rows", (all) => Resource.handle(all, resource))
  const client = Effect.map(Url, (url) =>
    HttpStore.layer(resource, {
      url,
      placeholders: Object.fromEntries(fields.filter(({ column }) => column.sensitive).map(({ name }) => [name, null])),
      prepare: (request) => Effect.map(Team, (name) => HttpClientRequest.setHeader(request, "x-team", name))
    })
  )
  const server = serve(HttpApiBuilder.layer(api).pipe(Layer.provide(handlers), Layer.provide(team)))
  return Layer.unwrap(client).pipe(Layer.provide([Layer.fresh(server), FetchHttpClient.layer]))
}

Conformance.suite(it, {
  name: "HttpStore",
  layer: MemoryStore.layer,
  lacks: [
    "transactions",
    "clock",
    "givenIds",
    "sensitiveFields",
    "overrides",
    "increments",
    "queryCounts",
    "largeCriteria"
  ],
  rebind: (subjects) => {
    const { Users, Members, Posts, Tags, PostTags, Samples, Notes, TopNotes } = subjects
    return Layer.mergeAll(
      remote(subjects, Notes, ["team"]),
      remote(subjects, TopNotes, []),
      ...[Users, Members, Posts, Tags, PostTags, Samples].map((repository) => remote(subjects, repository))
    )
  }
})
