/** A write that arrives over HTTP is recorded once, by the service that has the table. */
import { NodeHttpServer } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { HttpStore, Resource } from "effect-repository/http"
import { MemoryStore } from "effect-repository/memory"
import { FetchHttpClient, HttpRouter, HttpServer } from "effect/http"
import { HttpApi, HttpApiBuilder } from "effect/http-api"
import { createServer } from "node:http"

class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ id: Column.id, text: Schema.String }),
  table: "notes",
  onChange: [Audit.record]
}) {}

const resource = Resource.make(Notes, { name: "notes" })
const Api = HttpApi.make("test").add(resource.group)

const server = HttpRouter.serve(HttpApiBuilder.layer(Api), { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provide(HttpApiBuilder.group(Api, "notes", (group) => Resource.handle(group, resource))),
  Layer.provideMerge([Notes.layer, Audit.Entries.layer]),
  Layer.provideMerge([MemoryStore.layer, NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 })])
)

it.live("records writes that arrive over HTTP", () =>
  Effect.gen(function* () {
    const url = HttpServer.formatAddress((yield* HttpServer.HttpServer).address)
    const remote = Layer.provide(HttpStore.layer(resource, { url }), FetchHttpClient.layer)
    const notes = Context.get(yield* Layer.build(Layer.fresh(remote)), Notes)
    const { id } = yield* notes.create({ text: "a" })
    yield* notes.update(id, { text: "b" })
    yield* notes.delete(id)
    expect((yield* Audit.history(Notes, id)).map(({ action, after }) => [action, after])).toEqual([
      ["create", { id, text: "a" }],
      ["update", { text: "b" }],
      ["delete", null]
    ])
  }).pipe(Effect.provide(server))
)
