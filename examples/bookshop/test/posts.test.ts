import { NodeHttpServer } from "@effect/platform-node"
import { expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Repository } from "effect-repository"
import { FetchHttpClient, HttpRouter, HttpServer, HttpServerResponse } from "effect/http"
import { createServer } from "node:http"
import { Post } from "../src/models/Post.ts"
import { blogApi } from "../src/repositories/blogApi.ts"
import { Posts } from "../src/repositories/Posts.ts"
import { stores } from "./setup.ts"

const posts = [7, 8, 7].map((userId, i) => new Post({ id: i + 1, userId, title: `Title ${i}`, body: `Body ${i}` }))

const articles = HttpRouter.add("GET", "/articles", (request) => {
  const author = new URLSearchParams(request.url.split("?")[1]).get("author")
  const data = posts
    .filter(({ userId }) => author === null || userId === Number(author))
    .map(({ id, userId, title, body }) => ({ article_id: id, author: { id: userId }, headline: title, content: body }))
  return HttpServerResponse.json({ data })
})

const fromApi = (path: string) =>
  Layer.unwrap(HttpServer.addressFormattedWith((url) => Effect.succeed(blogApi(url + path)))).pipe(
    Layer.provide([FetchHttpClient.layer, HttpRouter.serve(articles, { disableLogger: true, disableListenLog: true })]),
    Layer.provide(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }))
  )

const filled = Layer.provideMerge(Layer.effectDiscard(Posts.use((rows) => rows.insertMany(posts))), Posts.layer)

const bindings: ReadonlyArray<{ readonly name: string; readonly layer: Layer.Layer<Posts, unknown> }> = [
  ...stores.map(({ name, store }) => ({ name, layer: Layer.provide(filled, store) })),
  { name: "the blog's API", layer: fromApi("") },
  { name: "a mock", layer: Repository.implement(Posts, { all: () => Effect.succeed(posts) }) }
]

it.live.each(bindings)("the reads give the same posts from $name", ({ layer }) =>
  Effect.gen(function* () {
    const { all, byUser, paginate } = yield* Posts
    expect([yield* all(), yield* byUser(7), yield* byUser(9)]).toEqual([posts, [posts[0], posts[2]], []])
    const page = yield* paginate({ select: ["title"], orderBy: { id: "desc" }, perPage: 1 })
    expect([page.items, page.total]).toEqual([[{ title: "Title 2" }], 3])
  }).pipe(Effect.provide(layer))
)

it.live("a failure of the API is a StoreError, like that of a database", () =>
  Effect.gen(function* () {
    expect((yield* Effect.flip((yield* Posts).all()))._tag).toBe("StoreError")
  }).pipe(Effect.provide(fromApi("/missing")))
)
