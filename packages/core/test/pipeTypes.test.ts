// The type checker runs these assertions; `npm run check` fails if one does not hold.
import { expectTypeOf, it } from "@effect/vitest"
import { Context, Data, Effect, type Layer, pipe, Schema } from "effect"
import {
  Column,
  type ForeignKeyViolation,
  type InvalidQuery,
  type NotFound,
  Pipe,
  Pipes,
  Repository,
  type Store,
  type UniqueViolation,
  type ValidationError
} from "effect-repository"
import type { CryptoError, Password } from "effect/crypto"
import { Model } from "effect/schema"

class Mailer extends Context.Service<Mailer, { readonly send: Effect.Effect<void, MailError> }>()("Mailer") {}
class Audit extends Context.Service<Audit, { readonly note: Effect.Effect<void, AuditError> }>()("Audit") {}
class Channel extends Context.Service<Channel, { readonly join: Effect.Effect<void, ChannelError> }>()("Channel") {}
class MailError extends Data.TaggedError("MailError") {}
class AuditError extends Data.TaggedError("AuditError") {}
class ChannelError extends Data.TaggedError("ChannelError") {}
class Banned extends Data.TaggedError("Banned") {}

class User extends Model.Class<User>("User")({
  id: Column.id,
  name: Schema.String,
  password: Model.Sensitive(Schema.String),
  deletedAt: Column.deletedAt
}) {}

const welcome = Pipes.after((_: { readonly name: string }) => Mailer.use((mailer) => mailer.send))
const audit = Pipes.before((_: { readonly id: number }) => Audit.use((log) => log.note))
const enrol = Pipes.after(() => Channel.use((channel) => channel.join))
const confirm = Pipe.make<{ readonly password?: string }, unknown, { readonly passwordConfirm: string }>()(
  (next) =>
    ({ passwordConfirm, ...data }) =>
      passwordConfirm === data.password ? next(data) : Effect.fail(new Banned())
)
const needsSlug = Pipe.make<{ readonly slug?: string }>()((next) => (data) => next(data))

class Users extends Repository.Service<Users>()("Users", {
  model: User,
  table: "users",
  pipes: { create: [confirm, welcome], save: [Pipes.hashPassword("password")], delete: [audit] },
  groups: { vip: [enrol] },
  methods: (users) => ({ rename: (id: number, name: string) => users.update(id, { name }) })
}) {}

class Plain extends Repository.Service<Plain>()("Plain", { model: User, table: "users" }) {}

type Create = ValidationError | UniqueViolation | ForeignKeyViolation | Store.Fault
type Update = Create | NotFound | InvalidQuery
type Delete = ForeignKeyViolation | NotFound | InvalidQuery | Store.Fault

const data = { name: "Ada", password: "pw" }

/** Type-checks its body without running it. */
const typed = (name: string, body: (users: Users["Service"], plain: Plain["Service"]) => void) =>
  it(name, () => expectTypeOf(body).toBeFunction())

typed("a declared pipe's errors join only its own methods", (users) => {
  const create = users.create({ ...data, passwordConfirm: "pw" })
  expectTypeOf(create).toEqualTypeOf<Effect.Effect<User, Create | Banned | MailError | CryptoError.CryptoError>>()
  expectTypeOf(users.update(1, {})).toEqualTypeOf<Effect.Effect<User, Update | CryptoError.CryptoError>>()
  expectTypeOf(users.delete(1)).toEqualTypeOf<Effect.Effect<User, Delete | AuditError>>()
  expectTypeOf(users.deleteWhere({ id: 1 })).toEqualTypeOf<
    Effect.Effect<number, Exclude<Delete, NotFound> | AuditError>
  >()
  expectTypeOf(users.get(1)).toEqualTypeOf<Effect.Effect<User, NotFound | InvalidQuery | Store.Fault>>()
})

typed("declared pipes and groups make their services requirements of the Layer", () => {
  expectTypeOf(Users.layer).toEqualTypeOf<
    Layer.Layer<Users, never, Store.Store | Mailer | Audit | Channel | Password.Password>
  >()
  expectTypeOf(Plain.layer).toEqualTypeOf<Layer.Layer<Plain, never, Store.Store>>()
})

typed("a with pipe's errors and services join that call, and its custom methods", (users, plain) => {
  expectTypeOf(plain.with(welcome, enrol).create(data)).toEqualTypeOf<
    Effect.Effect<User, Create | MailError | ChannelError, Mailer | Channel>
  >()
  expectTypeOf(plain.with(audit).withTrashed().delete(1)).toEqualTypeOf<
    Effect.Effect<User, Delete | AuditError, Audit>
  >()
  expectTypeOf(plain.with(welcome).count()).toEqualTypeOf<Effect.Effect<number, InvalidQuery | Store.Fault>>()
  expectTypeOf(plain.with(Pipes.transaction()).create(data)).toEqualTypeOf<Effect.Effect<User, Create>>()
  expectTypeOf(users.with(welcome).rename(1, "Bo")).toEqualTypeOf<
    Effect.Effect<User, Update | CryptoError.CryptoError | MailError, Mailer>
  >()
})

typed("a pipe's services can be provided one by one", (_, plain) => {
  const call = plain.with(Pipes.before(() => Effect.all([Mailer, Audit]))).create(data)
  const provided = call.pipe(
    Effect.provideService(Mailer, { send: Effect.void }),
    Effect.provideService(Audit, { note: Effect.void })
  )
  expectTypeOf(provided).toEqualTypeOf<Effect.Effect<User, Create>>()
})

typed("a group adds its errors to the call, and leaves its services to the Layer", (users) => {
  expectTypeOf(users.withGroup("vip").delete(1)).toEqualTypeOf<
    Effect.Effect<User, Delete | AuditError | ChannelError>
  >()
  // @ts-expect-error
  users.withGroup("gold")
})

typed("a pipe's extra keys are part of the data", (users, plain) => {
  // @ts-expect-error passwordConfirm is required
  users.create(data)
  // @ts-expect-error it belongs to create alone
  users.update(1, { passwordConfirm: "pw" })
  // @ts-expect-error
  plain.create({ ...data, passwordConfirm: "pw" })
  plain.with(confirm).createMany([{ ...data, passwordConfirm: "pw" }])
  const confirmed = pipe(plain.create, confirm, Pipes.validate(Schema.Struct({ name: Schema.NonEmptyString })))
  expectTypeOf(confirmed({ ...data, passwordConfirm: "pw" })).toEqualTypeOf<Effect.Effect<User, Create | Banned>>()
  // @ts-expect-error
  pipe(plain.create, confirm)(data)
})

typed("Effect's pipe and Pipe.compose carry everything", (_, plain) => {
  type Both = Effect.Effect<User, Create | MailError | ChannelError, Mailer | Channel>
  const create = pipe(plain.create, welcome, enrol)
  expectTypeOf(create(data)).toEqualTypeOf<Both>()
  expectTypeOf(pipe(plain.create, Pipe.compose(welcome, enrol))(data)).toEqualTypeOf<Both>()
  expectTypeOf(
    plain
      .with(
        Pipe.compose(
          welcome,
          Pipes.when(() => true, enrol)
        )
      )
      .create(data)
  ).toEqualTypeOf<Both>()
})

typed("a plain lambda is a pipe, and its types are inferred", (_, plain) => {
  const passThrough =
    <I, A, E, R>(next: (input: I) => Effect.Effect<A, E, R>) =>
    (input: I) =>
      next(input)
  class Inline extends Repository.Service<Inline>()("Inline", {
    model: User,
    table: "users",
    pipes: {
      create: [
        passThrough,
        (next) => (input) => (input.name === "Mallory" ? Effect.fail(new Banned()) : next(input)),
        (next) => (input) => Effect.tap(next(input), (user) => Mailer.use((mailer) => Effect.as(mailer.send, user.id))),
        Pipes.after((user: User) => Effect.log(user.name))
      ],
      read: [(next) => (query) => next({ ...query, limit: query.limit ?? 100 })]
    },
    groups: { trim: [(next) => (input) => next({ ...input, name: input.name?.trim() })] },
    methods: (inline) => ({ add: () => inline.create(data) })
  }) {}
  expectTypeOf(Inline.layer).toEqualTypeOf<Layer.Layer<Inline, never, Store.Store | Mailer>>()
  expectTypeOf<ReturnType<Inline["Service"]["add"]>>().toEqualTypeOf<Effect.Effect<User, Create | Banned | MailError>>()
  expectTypeOf(
    plain
      .with(
        passThrough,
        Pipes.before((input) => Effect.log(input.name))
      )
      .create(data)
  ).toEqualTypeOf<Effect.Effect<User, Create>>()
  const current = plain.with((next) => (input) => Effect.andThen(Pipe.current, next(input)))
  expectTypeOf(current.create(data)).toEqualTypeOf<Effect.Effect<User, Create>>()
})

typed("misuse does not compile", (_, plain) => {
  const declare = Repository.Service<never>()
  const base = { model: User, table: "users" }
  // @ts-expect-error the model has no slug
  declare("a", { ...base, pipes: { create: [needsSlug] } })
  // @ts-expect-error the model has no secret
  declare("b", { ...base, pipes: { save: [Pipes.hashPassword("secret")] } })
  // @ts-expect-error the id is not text
  declare("c", { ...base, pipes: { create: [Pipes.hashPassword("id")] } })
  // @ts-expect-error the data of a create may have no id
  declare("d", { ...base, pipes: { create: [audit] } })
  // @ts-expect-error there is no such action
  declare("e", { ...base, pipes: { create: [], remove: [audit] } })
  // @ts-expect-error the row has no total
  declare("f", { ...base, pipes: { create: [Pipes.after((_row: { readonly total: number }) => Effect.void)] } })
  // @ts-expect-error a pipe has to give the row
  declare("g", { ...base, pipes: { create: [() => () => Effect.succeed(1)] } })
  // @ts-expect-error
  declare("h", { ...base, groups: { vip: [needsSlug] } })
  // @ts-expect-error
  plain.with(needsSlug)
  // @ts-expect-error
  plain.with(Pipes.hashPassword("secret"))
  // @ts-expect-error the pipe needs an id
  plain.with(audit).create(data)
})
