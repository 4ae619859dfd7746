// What a user reads in an editor: hovers and compile errors, from TypeScript's own language server.
import { afterAll, beforeAll, expect, it } from "vitest"
import { type OpenFile, openFile } from "../../../test/support/languageServer.ts"

const declarations = `
import { Context, Data, Effect, Layer, Schema } from "effect"
import { Column, Criteria, Expr, Pipes, Relation, Repository } from "effect-repository"
import { MemoryStore } from "effect-repository/memory"
import { Model } from "effect/schema"

class Mailer extends Context.Service<Mailer, { send: Effect.Effect<void, MailError> }>()("Mailer") {}
class MailError extends Data.TaggedError("MailError") {}
class User extends Model.Class<User>("User")({
  id: Column.id, name: Schema.String, email: Schema.String, password: Model.Sensitive(Schema.String),
  age: Schema.Int, city: Schema.NullOr(Schema.String), version: Column.version,
  createdAt: Column.createdAt, updatedAt: Column.updatedAt, deletedAt: Column.deletedAt
}) {}
class Post extends Model.Class<Post>("Post")({ id: Column.id, userId: Schema.Int, title: Schema.String }) {}
const welcome = Pipes.after((_: User) => Mailer.use((mailer) => mailer.send))
class Users extends Repository.Service<Users>()("Users", {
  model: User, table: "users", unique: [["email"]],
  pipes: { save: [Pipes.hashPassword("password")], create: [welcome] }, groups: { vip: [welcome] }
}, (users) => ({ byEmail: (email: string) => users.first({ where: { email } }) })) {}
class Posts extends Repository.Service<Posts>()("Posts", { model: Post, table: "posts" }) {}
declare const users: Users["Service"]
const posts = Relation.hasMany(Posts, "userId")
class Lines extends Repository.Service<Lines>()("Lines", {
  model: Schema.Struct({ id: Column.id, postId: Schema.Int, qty: Schema.Int, price: Schema.Int }), table: "lines"
}) {}
declare const allPosts: Posts["Service"]
const forms = allPosts.with(Pipes.nested({ lines: Relation.hasMany(Lines, "postId"), line: Relation.hasOne(Lines, "postId") }))
const data = { name: "Ada", email: "ada@example.com", password: "s3cret", age: 36 }
`.split("\n")

const calls = [
  "get(1)",
  "find(1)",
  'first({ where: { name: "Ada" } })',
  "all()",
  'all({ select: ["id", "name"] })',
  "all({ include: { posts } })",
  "count()",
  "exists()",
  "paginate()",
  "cursor()",
  "stream()",
  'aggregate({ select: { n: "count" } })',
  "create(data)",
  "createMany([data])",
  "update(1, { age: 37 })",
  "save(data)",
  "delete(1)",
  "restore(1)",
  'upsert(data, { on: "email" })',
  "updateWhere({ age: 1 }, { age: 2 })",
  "deleteWhere({ age: 1 })",
  "byEmail(data.email)",
  'where({ city: "Oslo" })',
  "with(welcome)",
  'withGroup("vip")',
  "withTrashed()",
  "readOnly()",
  "compute((user) => ({ adult: Expr.gte(user.age, 18) }))"
]

const mistakes: ReadonlyArray<readonly [code: string, named: RegExp]> = [
  ['users.all({ where: { nmae: "Ada" } })', /'nmae' does not exist/],
  ['users.count({ emial: "a" })', /'emial' does not exist/],
  ['users.all({ select: ["nmae"] })', /'"nmae"' is not assignable/],
  ['users.all({ orderBy: { nmae: "asc" } })', /'nmae' does not exist/],
  ['users.all({ orderBy: { name: "up" } })', /name: "up".*OrderBy<User, "asc" \| "desc"/],
  ["users.all({ wehre: {} })", /'wehre' does not exist/],
  ['users.create({ ...data, ctiy: "Oslo" })', /'ctiy' does not exist/],
  ['users.create({ name: "Ada", password: "a", age: 1 })', /'email' is missing/],
  ['users.update(1, { nmae: "Ada" })', /'nmae' does not exist/],
  ['users.updateWhere({ id: 1 }, { nmae: "Ada" })', /'nmae' does not exist/],
  ['users.all({ where: { age: Criteria.contains("1") } })', /'Search' is not assignable to type 'Test<number>/],
  ['users.all({ where: { age: Criteria.gt("1") } })', /'Operator<"1">' is not assignable to type 'Test<number>/],
  ["users.all({ where: { age: { gt: 1 } } })", /'gt' does not exist/],
  ["forms.update(1, { lines: [{ qty: 1 }] })", /'price' is missing/],
  ['forms.create({ userId: 1, title: "a", lines: [{ id: 1 }, { price: 1 }] })', /'qty' is missing/],
  ["forms.update(1, { line: { qty: 1 } })", /'price' is missing/],
  ["forms.update(1, { lines: [{ id: 1, qyt: 1 }] })", /'qyt' does not exist/],
  ['Relation.hasMany(() => Posts, "usreId")', /'"usreId"' is not assignable/],
  ['users.withGroup("gold")', /'"gold"' is not assignable/],
  ["Effect.runPromise(Users.use((users) => users.count()))", /'Users' is not assignable to type 'never'/],
  ["Effect.runPromise(Effect.provide(users.count(), Posts.layer))", /'Store' is not assignable to type 'never'/],
  ["Effect.runPromise(Effect.provide(users.count(), Layer.provide(Users.layer, MemoryStore.layer)))", /Mailer/],
  ["Effect.runPromise(users.all({ include: { posts } }))", /'Posts' is not assignable to type 'never'/]
]

const prefix = (i: number) => `const r${i} = users.`
const lines = [...declarations, ...calls.map((call, i) => prefix(i) + call), ...mistakes.map(([code]) => code)]

let file: OpenFile
let errors: Awaited<ReturnType<OpenFile["errors"]>>
beforeAll(async () => {
  file = await openFile(lines.join("\n"))
  errors = await file.errors()
}, 120_000)
afterAll(() => file.close())

it.each(calls.map((call, i) => [call, i] as const))("the hovers of %s and of its result are short", async (call, i) => {
  const line = declarations.length + i
  expect(errors.filter((error) => error.line <= line)).toEqual([])
  for (const character of [prefix(i).length, "const ".length]) {
    const hover = await file.hover(line, character)
    // These signatures spell out their own argument twice.
    const limit = character === prefix(i).length && /^with\(|^compute|include/.test(call) ? 400 : 300
    expect(hover.length, hover).toBeLessThan(limit)
    expect(hover, "it is short because it was cut").not.toMatch(/\.\.\.(?!\w)/)
  }
})

it.each(mistakes)("the first lines of the error in %s name the mistake", (code, named) => {
  const error = errors.find(({ line }) => line === lines.indexOf(code))
  expect(error?.message.split("\n").slice(0, 2).join("\n").slice(0, 400)).toMatch(named)
})
