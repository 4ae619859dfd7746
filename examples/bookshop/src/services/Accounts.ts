import { BigDecimal, Context, DateTime, Effect, Layer, Option, Schema } from "effect"
import { Criteria, Pipes, Repository } from "effect-repository"
import { Password } from "effect/crypto"
import { active, recent } from "../criteria/users.ts"
import type { User } from "../models/User.ts"
import { Messages } from "../repositories/Messages.ts"
import { Orders } from "../repositories/Orders.ts"
import { Users } from "../repositories/Users.ts"
import { MailQueue } from "./MailQueue.ts"

export const Registration = Schema.Struct({
  name: Schema.String,
  email: Schema.String,
  password: Schema.String,
  passwordConfirm: Schema.String
})

export class LoginRefused extends Schema.TaggedError<LoginRefused>()("LoginRefused", {}, { httpApiStatus: 401 }) {}

const vipThreshold = BigDecimal.fromBigInt(1000n)

const make = Effect.gen(function* () {
  const users = yield* Users
  const orders = yield* Orders
  const messages = yield* Messages
  const mails = yield* MailQueue
  const passwords = yield* Password.Password

  const welcome = Pipes.after((user: User) => mails.add({ to: user.email, subject: "Welcome to the bookshop" }))
  const greet = Pipes.after((user: User) => messages.create({ userId: user.id, text: `Hello, ${user.name}.` }))

  const register = Effect.fn("Accounts.register")(function* (data: typeof Registration.Type) {
    return yield* users.with(greet, welcome).create({ ...data, lastSeenAt: yield* DateTime.now })
  })

  const logIn = Effect.fn("Accounts.logIn")(function* (email: string, password: string) {
    // Text that no database can hold, such as a NUL character, is nobody's address.
    const found = yield* Effect.catchTag(users.where(active).byEmail(email), "InvalidQuery", () => Effect.succeedNone)
    const user = Option.getOrUndefined(found)
    if (user === undefined || !(yield* passwords.verify(password, user.password))) return yield* new LoginRefused()
    if (yield* passwords.needsRehash(user.password)) {
      // Past the pipes, since an old password need not meet today's rules; and only if it has not changed meanwhile.
      const hash = yield* passwords.hash(password)
      yield* users.withoutPipes().updateWhere({ id: user.id, password: user.password }, { password: hash })
    }
    return yield* users.update(user, { lastSeenAt: yield* DateTime.now })
  })

  /** The lock keeps two orders that finish together from promoting the user twice. */
  const promote = Effect.fn("Accounts.promote")(
    function* (userId: number) {
      const user = yield* users.get(userId, { lock: "update" })
      const earned = !user.vip && BigDecimal.isGreaterThanOrEqualTo(yield* orders.spentBy(userId), vipThreshold)
      return earned ? yield* users.withGroup("vip").update(user, {}) : user
    },
    (effect) => Repository.transact(users, effect)
  )

  const regulars = (days: number) => users.where(active).where(recent(days)).all()

  const deactivateIdle = Effect.fn("Accounts.deactivateIdle")(function* (days: number) {
    return yield* users.updateWhere(Criteria.and(active, Criteria.not(yield* recent(days))), { active: false })
  })

  return { register, logIn, promote, regulars, deactivateIdle }
})

export class Accounts extends Context.Service<Accounts, Effect.Success<typeof make>>()("Accounts") {
  static readonly layer = Layer.effect(Accounts, make)
}
