/** The endpoints of the RealWorld specification. A response holds only the keys that its schema lists. */
import { Schema, Struct } from "effect"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiSchema, OpenApi } from "effect/http-api"
import { Anyone, SignedIn } from "./auth.ts"
import { errors as error, Validation } from "./errors.ts"

const text = Schema.String
const optional = Schema.optionalKey
const times = { createdAt: Schema.DateTimeUtc, updatedAt: Schema.DateTimeUtc }
const created = HttpApiSchema.status(201)

const Profile = Schema.Struct({ username: text, bio: text, image: text, following: Schema.Boolean })
const Comment = Schema.Struct({ id: Schema.Int, body: text, ...times, author: Profile })
const Preview = Schema.Struct({
  slug: text,
  title: text,
  description: text,
  tagList: Schema.Array(text),
  ...times,
  favorited: Schema.Boolean,
  favoritesCount: Schema.Int,
  author: Profile
})

const OneUser = Schema.Struct({
  user: Schema.Struct({ email: text, token: text, username: text, bio: text, image: text })
})
const OneArticle = Schema.Struct({ article: Schema.Struct({ ...Preview.fields, body: text }) })
const ManyArticles = Schema.Struct({ articles: Schema.Array(Preview), articlesCount: Schema.Int })

const Login = Schema.Struct({ email: text, password: Schema.NonEmptyString.check(Schema.isMaxLength(1000)) })
const NewUser = Schema.Struct({ ...Login.fields, username: text })
const UserChanges = Schema.Struct({ ...NewUser.fields, bio: text, image: text })
  .mapFields(Struct.map(optional))
  .check(Schema.isMinProperties(1))
const Draft = Schema.Struct({ title: text, description: text, body: text })
const NewArticle = Schema.Struct({
  ...Draft.fields,
  tagList: optional(Schema.Array(text).check(Schema.isMaxLength(100)))
})

const paging = {
  offset: optional(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
  limit: optional(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 1000 })))
}
const filters = { tag: optional(text), author: optional(text), favorited: optional(text) }

const { get, post, put, delete: del } = HttpApiEndpoint

const users = HttpApiGroup.make("users").add(
  post("register", "/users", { payload: Schema.Struct({ user: NewUser }), success: created(OneUser), error }),
  post("logIn", "/users/login", { payload: Schema.Struct({ user: Login }), success: OneUser, error }),
  get("show", "/user", { success: OneUser, error }).middleware(SignedIn),
  put("update", "/user", { payload: Schema.Struct({ user: UserChanges }), success: OneUser, error }).middleware(
    SignedIn
  )
)

const onProfile = { params: { username: text }, success: Schema.Struct({ profile: Profile }), error }

const profiles = HttpApiGroup.make("profiles").add(
  get("show", "/profiles/:username", onProfile).middleware(Anyone),
  post("follow", "/profiles/:username/follow", onProfile).middleware(SignedIn),
  del("unfollow", "/profiles/:username/follow", onProfile).middleware(SignedIn)
)

const params = { slug: text }
const onArticle = { params, success: OneArticle, error }

const articles = HttpApiGroup.make("articles").add(
  get("index", "/articles", { query: { ...filters, ...paging }, success: ManyArticles, error }).middleware(Anyone),
  get("feed", "/articles/feed", { query: paging, success: ManyArticles, error }).middleware(SignedIn),
  get("show", "/articles/:slug", onArticle).middleware(Anyone),
  post("create", "/articles", {
    payload: Schema.Struct({ article: NewArticle }),
    success: created(OneArticle),
    error
  }).middleware(SignedIn),
  put("update", "/articles/:slug", {
    ...onArticle,
    payload: Schema.Struct({ article: Draft.mapFields(Struct.map(optional)) })
  }).middleware(SignedIn),
  del("delete", "/articles/:slug", { params, error }).middleware(SignedIn),
  post("favorite", "/articles/:slug/favorite", onArticle).middleware(SignedIn),
  del("unfavorite", "/articles/:slug/favorite", onArticle).middleware(SignedIn),
  get("tags", "/tags", { success: Schema.Struct({ tags: Schema.Array(text) }), error })
)

const comments = HttpApiGroup.make("comments").add(
  get("index", "/articles/:slug/comments", {
    params,
    success: Schema.Struct({ comments: Schema.Array(Comment) }),
    error
  }).middleware(Anyone),
  post("create", "/articles/:slug/comments", {
    params,
    payload: Schema.Struct({ comment: Schema.Struct({ body: text }) }),
    success: Schema.Struct({ comment: Comment }),
    error
  }).middleware(SignedIn),
  del("delete", "/articles/:slug/comments/:id", { params: { ...params, id: Schema.Int }, error }).middleware(SignedIn)
)

export class Api extends HttpApi.make("conduit")
  .add(users, profiles, articles, comments)
  .middleware(Validation)
  .prefix("/api")
  .annotate(HttpApi.PayloadParseOptions, { errors: "all" })
  .annotate(OpenApi.Title, "Conduit") {}
