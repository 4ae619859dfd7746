import { Context, Effect, Layer } from "effect"
import { Repository, type Store } from "effect-repository"
import { Post } from "../models/Post.ts"

/** The table behind `Posts.layer`. Only migrations and the seed use it directly. */
export class PostRows extends Repository.Service<PostRows>()("PostRows", { model: Post, table: "posts" }) {}

/** Read-only, and narrow enough to implement by hand: `blogApi.ts` is a second binding. */
export class Posts extends Context.Service<
  Posts,
  {
    readonly all: () => Effect.Effect<ReadonlyArray<Post>, Store.ReadError>
    readonly byUser: (userId: number) => Effect.Effect<ReadonlyArray<Post>, Store.ReadError>
  }
>()("Posts") {
  static readonly layer = Layer.effect(
    Posts,
    Effect.map(PostRows, (rows) => ({
      all: () => rows.all(),
      byUser: (userId: number) => rows.all({ where: { userId } })
    }))
  ).pipe(Layer.provide(PostRows.layer))
}
