import { Effect } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { Api } from "../Api.ts"
import { Me, Viewer } from "../auth.ts"
import { Forbidden, respond, saying } from "../errors.ts"
import { authorProfile } from "../relations.ts"
import { Comments } from "../repositories/index.ts"
import { findArticle } from "./articles.ts"

export const commentHandlers = HttpApiBuilder.group(Api, "comments", (group) =>
  Effect.map(Comments, (comments) =>
    group.handleAll({
      index: Effect.fnUntraced(function* ({ params }) {
        const { id: articleId } = yield* findArticle(params.slug)
        const include = { author: authorProfile(yield* Viewer) }
        const rows = yield* comments.all({ where: { articleId }, include, orderBy: { id: "desc" } })
        return { comments: rows.map((row) => ({ ...row, author: row.author! })) }
      }, respond),

      create: Effect.fnUntraced(function* ({ params, payload }) {
        const me = yield* Me
        const { id: articleId } = yield* findArticle(params.slug)
        const saved = yield* comments.create({ ...payload.comment, articleId, authorId: me.id })
        const [row] = yield* comments.load([saved], { author: authorProfile(me) })
        return { comment: { ...row, author: row.author! } }
      }, respond),

      delete: Effect.fnUntraced(function* ({ params }) {
        const { id: articleId } = yield* findArticle(params.slug)
        const comment = yield* comments.where({ articleId }).get(params.id)
        if (comment.authorId !== (yield* Me).id) return yield* new Forbidden(saying("This comment is not yours"))
        yield* comments.delete(comment)
      }, respond)
    })
  )
)
