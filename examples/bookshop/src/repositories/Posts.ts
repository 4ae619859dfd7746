import { Repository } from "effect-repository"
import { Post } from "../models/Post.ts"

/** `Posts.layer` binds it to the shop's own table, and `blogApi.ts` to somebody else's API. */
export class Posts extends Repository.Service<Posts>()("Posts", { model: Post, table: "posts" }, (posts) => ({
  byUser: (userId: number) => posts.all({ where: { userId } })
})) {}
