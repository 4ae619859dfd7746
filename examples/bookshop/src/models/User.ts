import { Effect, Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"
import { Email } from "./Email.ts"

export class User extends Model.Class<User>("User")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Email,
  password: Model.Sensitive(Schema.String),
  vip: Schema.Boolean.pipe(Schema.withConstructorDefault(Effect.succeed(false))),
  active: Schema.Boolean.pipe(Schema.withConstructorDefault(Effect.succeed(true))),
  lastSeenAt: Schema.NullOr(Schema.DateTimeUtc),
  createdAt: Column.createdAt
}) {}
