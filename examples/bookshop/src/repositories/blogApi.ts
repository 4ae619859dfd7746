/** `Posts`, read from somebody else's JSON API. Its shape goes no further than this file. */
import { Effect, Schema } from "effect"
import { Repository, StoreError } from "effect-repository"
import { HttpClient, HttpClientResponse } from "effect/http"
import { Post } from "../models/Post.ts"
import { Posts } from "./Posts.ts"

const Articles = Schema.Struct({
  data: Schema.Array(
    Schema.Struct({
      article_id: Schema.Int,
      author: Schema.Struct({ id: Schema.Int }),
      headline: Schema.String,
      content: Schema.String
    })
  )
})

/** The API can filter by author. Every other read, filter and order derives from `all`. */
export const blogApi = (url: string) =>
  Repository.implement(
    Posts,
    Effect.map(HttpClient.HttpClient, (client) => ({
      all: ({ where }) =>
        HttpClient.filterStatusOk(client)
          .get(`${url}/articles`, { urlParams: { author: where.userId } })
          .pipe(
            Effect.flatMap(HttpClientResponse.schemaBodyJson(Articles)),
            Effect.timeout("5 seconds"),
            Effect.mapError((cause) => new StoreError({ message: "Cannot read the blog's articles", cause })),
            Effect.map(({ data }) =>
              data.map(
                (each) =>
                  new Post({ id: each.article_id, userId: each.author.id, title: each.headline, body: each.content })
              )
            )
          )
    }))
  )
