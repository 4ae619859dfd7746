import { Effect, Layer, Schema } from "effect"
import { Column, Pipe, Pipes, Repository, Tenant } from "effect-repository"
import { Password } from "effect/crypto"
import { Model } from "effect/schema"

export class Teams extends Repository.Service<Teams>()("Teams", {
  model: Schema.Struct({ id: Column.id, name: Schema.String, parentId: Schema.NullOr(Schema.Int) }),
  table: "teams",
  references: { parentId: "self" }
}) {}

class User extends Model.Class<User>("User")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Schema.String,
  password: Model.Sensitive(Schema.NullOr(Schema.String)),
  pin: Model.Sensitive(Schema.NullOr(Schema.Int)),
  age: Schema.NullOr(Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))),
  teamId: Schema.NullOr(Schema.Int)
}) {}

export class Users extends Repository.Service<Users>()("Users", {
  model: User,
  table: "users",
  unique: [["email"]],
  references: { teamId: Teams },
  pipes: { save: [Pipes.hashPassword("password")] }
}) {}

export class Notes extends Repository.Service<Notes>()("Notes", {
  model: Schema.Struct({ id: Column.id, tenantId: Schema.Int, title: Schema.String, slug: Schema.String }),
  table: "notes",
  scope: Tenant.scope("tenantId"),
  pipes: {
    create: [
      Pipe.make<{ readonly title: string; readonly slug?: string }>()(
        (next) => (data) => next({ ...data, slug: data.title.toLowerCase() })
      )
    ]
  }
}) {}

class Sample extends Model.Class<Sample>("Sample")({
  id: Column.id,
  text: Schema.NullOr(Schema.String),
  uuid: Schema.NullOr(Schema.String.check(Schema.isGUID())),
  big: Schema.NullOr(Schema.BigInt),
  float: Schema.NullOr(Schema.Number),
  exact: Schema.NullOr(Column.decimal(24, 3)),
  flag: Schema.NullOr(Schema.Boolean),
  at: Schema.NullOr(Schema.DateTimeUtc),
  day: Schema.NullOr(Model.Date),
  bytes: Schema.NullOr(Schema.Uint8Array),
  tags: Schema.NullOr(Schema.Array(Schema.String)),
  maybe: Schema.Option(Schema.String),
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt,
  deletedAt: Column.deletedAt,
  version: Column.version
}) {}

export class Samples extends Repository.Service<Samples>()("Samples", { model: Sample, table: "samples" }) {}

const secret = Schema.Redacted(Schema.String)

export class Accounts extends Repository.Service<Accounts>()("Accounts", {
  model: Schema.Struct({
    id: Column.id,
    settings: Schema.NullOr(Schema.Struct({ theme: Schema.String, apiKey: secret })),
    hooks: Schema.NullOr(Schema.Array(Schema.Struct({ url: Schema.String, token: Schema.optionalKey(secret) }))),
    codes: Schema.NullOr(Schema.Array(secret))
  }),
  table: "accounts"
}) {}

export class Doors extends Repository.Service<Doors>()("Doors", {
  model: Schema.Struct({
    id: Column.id,
    lock: Schema.Union([
      Schema.Struct({ kind: Schema.Literal("private"), code: secret }),
      Schema.Struct({ kind: Schema.Literal("public"), code: Schema.optionalKey(Schema.String) })
    ])
  }),
  table: "doors"
}) {}

export const repositories = [Teams, Users, Notes, Samples, Accounts, Doors]

const password = Layer.mock(Password.Password, { hash: (text) => Effect.succeed(`hashed:${String(text)}`) })

export const repositoriesLive = Layer.provide(
  Layer.mergeAll(Teams.layer, Users.layer, Notes.layer, Samples.layer, Accounts.layer, Doors.layer),
  password
)
