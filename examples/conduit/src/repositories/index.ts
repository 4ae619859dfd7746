/** Conduit's tables, and the rules that hold for every write to them. */
import { Effect, Schema } from "effect"
import { Column, Pipe, Pipes, Repository } from "effect-repository"
import { Model } from "effect/schema"
import { slugOf } from "../slug.ts"

const Text = Schema.String.check(Schema.isPattern(/\S/, { message: "Expected text that is not blank" }))
const Name = Text.check(Schema.isMaxLength(64))
const OptionalText = Schema.String.pipe(Schema.withConstructorDefault(Effect.succeed("")))
const UserId = Schema.String.check(Schema.isGUID())

export class User extends Model.Class<User>("User")({
  // Not a counter, so that an old token never names a new user.
  id: Column.uuid,
  username: Name.check(Schema.isPattern(/[^.]/, { message: "Expected more than dots" })),
  email: Schema.String.check(
    Schema.isMaxLength(254),
    Schema.isPattern(/^[^@\s]+@[^@\s]+$/, { message: "Expected an email address" })
  ),
  password: Model.Sensitive(Schema.String),
  bio: OptionalText,
  image: OptionalText
}) {}

const lowerCaseEmail = Pipe.make<{ readonly email?: string }>()(
  (next) => (data) => next(data.email === undefined ? data : { ...data, email: data.email.toLowerCase() })
)

export class Users extends Repository.Service<Users>()("Users", {
  model: User,
  table: "users",
  unique: [["username"], ["email"]],
  pipes: { save: [lowerCaseEmail, Pipes.hashPassword("password")] }
}) {}

export class Follows extends Repository.Service<Follows>()("Follows", {
  model: Schema.Struct({ followerId: UserId, followedId: UserId }),
  table: "follows",
  id: ["followerId", "followedId"],
  references: { followerId: Users, followedId: Users }
}) {}

export class Articles extends Repository.Service<Articles>()("Articles", {
  model: Schema.Struct({
    id: Column.id,
    authorId: UserId,
    slug: Schema.String,
    title: Text.check(Schema.isMaxLength(500)),
    description: Text,
    body: Text,
    createdAt: Column.createdAt,
    updatedAt: Column.updatedAt
  }),
  table: "articles",
  unique: [["slug"]],
  references: { authorId: Users },
  pipes: { create: [Pipes.fill("slug", ({ title }: { readonly title: string }) => slugOf(title))] }
}) {}

export class Tags extends Repository.Service<Tags>()("Tags", {
  model: Schema.Struct({ id: Column.id, articleId: Schema.Int, name: Name }),
  table: "tags",
  unique: [["name", "articleId"]],
  references: { articleId: { to: Articles, onDelete: "cascade" } }
}) {}

export class Favorites extends Repository.Service<Favorites>()("Favorites", {
  model: Schema.Struct({ articleId: Schema.Int, userId: UserId }),
  table: "favorites",
  id: ["articleId", "userId"],
  references: { articleId: { to: Articles, onDelete: "cascade" }, userId: Users }
}) {}

export class Comments extends Repository.Service<Comments>()("Comments", {
  model: Schema.Struct({
    id: Column.id,
    articleId: Schema.Int,
    authorId: UserId,
    body: Text,
    createdAt: Column.createdAt,
    updatedAt: Column.updatedAt
  }),
  table: "comments",
  references: { articleId: { to: Articles, onDelete: "cascade" }, authorId: Users }
}) {}
