import { Array as Arr, Effect } from "effect"
import { Criteria, Pipes, type Repository } from "effect-repository"
import { HttpApiBuilder } from "effect/http-api"
import { Api } from "../Api.ts"
import { Me, Viewer } from "../auth.ts"
import { Forbidden, orMissing, respond, saying } from "../errors.ts"
import { articleFields, author, authorProfile, fans, followers, only, tags } from "../relations.ts"
import { Articles, Tags, type User } from "../repositories/index.ts"
import { slugOf } from "../slug.ts"

type Where = Criteria.Criteria<Repository.RowOf<typeof Articles>>

export const findArticle = (slug: string) =>
  Articles.use((articles) => articles.first({ where: { slug } })).pipe(orMissing("article"))

const findOwnArticle = Effect.fnUntraced(function* (slug: string) {
  const article = yield* findArticle(slug)
  return article.authorId === (yield* Me).id ? article : yield* new Forbidden(saying("This article is not yours"))
})

/** Authors, tags and counts come with the articles, so the number of statements does not grow with the page. */
const read = Effect.fnUntraced(function* (viewer: User | undefined, where: Where, { limit = 20, offset = 0 } = {}) {
  const rows = yield* (yield* Articles).compute(articleFields(viewer)).all({
    where,
    include: { author: authorProfile(viewer), tags: tags() },
    orderBy: { id: "desc" },
    limit,
    offset
  })
  return rows.map((row) => ({ ...row, author: row.author!, tagList: row.tags.map(({ name }) => name) }))
})

const page = (...[viewer, where, paging]: Parameters<typeof read>) =>
  Effect.all({ articles: read(viewer, where, paging), articlesCount: Articles.use((each) => each.count(where)) })

const single = (viewer: User | undefined, slug: string) =>
  read(viewer, { slug }).pipe(
    Effect.map(Arr.head),
    orMissing("article"),
    Effect.map((article) => ({ article }))
  )

const setFavorite = Effect.fnUntraced(function* (slug: string, favorite: boolean) {
  const [articles, me, article] = [yield* Articles, yield* Me, yield* findArticle(slug)]
  yield* favorite ? articles.attach(article, fans(), [me.id]) : articles.detach(article, fans(), [me.id])
  return yield* single(me, slug)
}, respond)

export const articleHandlers = HttpApiBuilder.group(Api, "articles", (group) =>
  Effect.map(Articles, (articles) =>
    group.handleAll({
      index: Effect.fnUntraced(function* ({ query }) {
        const where = Criteria.and(
          query.tag ? Criteria.has(tags({ name: query.tag })) : {},
          query.author ? Criteria.has(author({ username: query.author })) : {},
          query.favorited ? Criteria.has(fans({ username: query.favorited })) : {}
        )
        return yield* page(yield* Viewer, where, query)
      }, respond),

      feed: ({ query }) =>
        respond(Me.use((me) => page(me, Criteria.has(author(Criteria.has(followers(only(me))))), query))),

      show: ({ params }) => respond(Viewer.use((viewer) => single(viewer, params.slug))),

      create: Effect.fnUntraced(function* ({ payload }) {
        const me = yield* Me
        const { tagList = [], ...draft } = payload.article
        const names = [...new Set(tagList)].map((name) => ({ name }))
        const { slug } = yield* articles
          .with(Pipes.nested({ tags: tags() }))
          .create({ ...draft, authorId: me.id, tags: names })
        return yield* single(me, slug)
      }, respond),

      update: Effect.fnUntraced(function* ({ params, payload: { article: changes } }) {
        const article = yield* findOwnArticle(params.slug)
        const { title = article.title } = changes
        const slug = title === article.title ? undefined : slugOf(title)
        const saved = yield* articles.update(article, { ...changes, slug })
        return yield* single(yield* Me, saved.slug)
      }, respond),

      delete: ({ params }) => findOwnArticle(params.slug).pipe(Effect.flatMap(articles.delete), Effect.asVoid, respond),
      favorite: ({ params }) => setFavorite(params.slug, true),
      unfavorite: ({ params }) => setFavorite(params.slug, false),

      tags: () =>
        Tags.use((all) =>
          all.aggregate({ groupBy: ["name"], select: { uses: "count" }, orderBy: { uses: "desc" } })
        ).pipe(
          Effect.map((groups) => ({ tags: groups.map(({ name }) => name) })),
          respond
        )
    })
  )
)
