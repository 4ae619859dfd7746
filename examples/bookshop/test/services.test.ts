import { expect, layer } from "@effect/vitest"
import { BigDecimal, DateTime, Effect, Layer } from "effect"
import { Transaction } from "effect-repository"
import { Audit, Outbox } from "effect-repository/changes"
import { assertCount, assertHas, assertMissing, assertSoftDeleted, Factory, TestStore } from "effect-repository/testing"
import { app } from "../src/app.ts"
import { laravelHash } from "../src/database/seed.ts"
import { Books } from "../src/repositories/Books.ts"
import { Messages } from "../src/repositories/Messages.ts"
import { Orders } from "../src/repositories/Orders.ts"
import { Reviews } from "../src/repositories/Reviews.ts"
import { Translations } from "../src/repositories/Translations.ts"
import { Users } from "../src/repositories/Users.ts"
import { Accounts } from "../src/services/Accounts.ts"
import { Checkout, OutOfStock } from "../src/services/Checkout.ts"
import { Mailer } from "../src/services/Mailer.ts"
import { MailQueue } from "../src/services/MailQueue.ts"
import { PaymentDeclined, Payments } from "../src/services/Payments.ts"
import { bookFactory, password, userFactory } from "./factories.ts"
import { passwords, stores } from "./setup.ts"

const registration = { name: "Reader", email: "reader@example.com", password, passwordConfirm: password }
const money = BigDecimal.fromStringUnsafe

for (const { name, store } of stores) {
  const mails: Array<string> = []
  const charges: Array<string> = []
  const mailer = Layer.mock(Mailer, { send: (to) => Effect.sync(() => void mails.push(to)) })
  const payments = Layer.mock(Payments, {
    charge: ({ total }, card) =>
      card === "bad"
        ? Effect.fail(new PaymentDeclined())
        : Effect.sync(() => void charges.push(BigDecimal.format(total)))
  })
  const shop = app.pipe(
    Layer.provide([mailer, payments, passwords]),
    Layer.provideMerge(Layer.provide(TestStore.layer, store))
  )

  layer(shop, { excludeTestServices: true })(`on ${name}`, (it) => {
    /** Each test starts with empty tables, since its writes are rolled back. */
    const test = (
      title: string,
      body: () => Generator<Effect.Effect<unknown, unknown, Layer.Success<typeof shop>>, void, never>
    ) =>
      it.effect(title, () => {
        mails.length = charges.length = 0
        return TestStore.rollBack(Effect.gen(body))
      })

    const buy = Effect.fnUntraced(function* (userId: number, bookId: number, quantity: number, card = "good") {
      return yield* (yield* Checkout).place({ userId, bookId, quantity, card })
    })

    test("a password is stored as a hash, and must be confirmed", function* () {
      const accounts = yield* Accounts
      const typo = yield* Effect.flip(accounts.register({ ...registration, passwordConfirm: "another" }))
      expect(typo).toMatchObject({ issues: [{ field: "passwordConfirm" }] })
      const user = yield* accounts.register(registration)
      expect([user.password.startsWith("$pbkdf2"), "passwordConfirm" in user]).toEqual([true, false])
      expect((yield* accounts.logIn(user.email, password)).id).toBe(user.id)
      expect((yield* Effect.flip(accounts.logIn(user.email, "wrong")))._tag).toBe("LoginRefused")
      expect((yield* Effect.flip(accounts.logIn("\0", password)))._tag).toBe("LoginRefused")
    })

    test("the welcome mail goes out once, and only after the commit", function* () {
      const register = (yield* Accounts).register(registration)
      yield* Effect.flip(TestStore.failNextWrite(register, { on: Messages }))
      yield* Effect.flip(Transaction.run(Effect.andThen(register, Effect.fail("undone"))))
      yield* assertCount(Users, 0)
      yield* assertCount(Outbox.Messages, 0)
      yield* TestStore.forceConflict(Transaction.run(register))
      expect(mails).toEqual([])
      yield* (yield* MailQueue).sendNext
      expect(mails).toEqual([registration.email])
      yield* assertMissing(Outbox.Messages, { state: "pending" })
    })

    test("an order's history tells who placed it, and how its payment ended", function* () {
      const [user, book] = [yield* userFactory.create(), yield* bookFactory.create()]
      const order = yield* TestStore.forceConflict(buy(user.id, book.id, 2, "bad"))
      expect(yield* Audit.history(Orders, order)).toMatchObject([
        { action: "create", actor: `user ${user.id}`, after: { total: "25.00", status: "pending" } },
        { action: "update", actor: "payments", before: { status: "pending" }, after: { status: "failed" } }
      ])
    })

    test("a user from Laravel logs in with a bcrypt hash, which is then replaced", function* () {
      const [users, accounts] = [yield* Users, yield* Accounts]
      const { email } = yield* users
        .withoutPipes()
        .create({ name: "Old", email: "old@example.com", password: laravelHash })
      expect((yield* Effect.flip(accounts.logIn(email, "wrong")))._tag).toBe("LoginRefused")
      expect((yield* accounts.logIn(email, "password")).password).toMatch(/^\$pbkdf2/)
      expect((yield* accounts.logIn(email, "password")).email).toBe(email)
    })

    test("regulars are active and recent, and idle users are deactivated", function* () {
      const [accounts, now] = [yield* Accounts, yield* DateTime.now]
      const seen = (days: number) => ({ lastSeenAt: DateTime.subtract(now, { days }) })
      const regular = yield* userFactory.create(seen(29))
      const idle = yield* userFactory.create(seen(31))
      yield* userFactory.create({ ...seen(1), active: false })
      yield* userFactory.create({ lastSeenAt: null })
      expect(yield* accounts.regulars(30)).toEqual([regular])
      expect(yield* accounts.deactivateIdle(30)).toBe(2)
      yield* assertCount(Users, 1, { active: true })
      expect((yield* Effect.flip(accounts.logIn(idle.email, password)))._tag).toBe("LoginRefused")
    })

    test("a user becomes a VIP once, on having paid 1,000", function* () {
      const { id } = yield* userFactory.create()
      const dear = yield* bookFactory.create({ price: money("999.99") })
      const cheap = yield* bookFactory.create({ price: money("0.01") })
      yield* buy(id, dear.id, 1, "bad")
      yield* buy(id, dear.id, 1)
      yield* assertHas(Users, { id, vip: false })
      yield* buy(id, cheap.id, 1)
      yield* assertHas(Users, { id, vip: true })
      yield* buy(id, cheap.id, 1)
      yield* assertCount(Messages, 1, { userId: id })
    })

    test("an order takes stock, and is charged once even if its transaction runs twice", function* () {
      const [user, book] = [yield* userFactory.create(), yield* bookFactory.create()]
      const order = yield* TestStore.forceConflict(buy(user.id, book.id, 3))
      expect([order.status, charges]).toEqual(["paid", ["37.5"]])
      yield* assertHas(Books, { id: book.id, stock: 2 })
      expect(yield* Effect.flip(buy(user.id, book.id, 3))).toEqual(new OutOfStock({ available: 2 }))
      yield* assertCount(Orders, 1)
    })

    test("a declined card, or an order that cannot be stored, leaves the stock as it was", function* () {
      const [user, book] = [yield* userFactory.create(), yield* bookFactory.create()]
      expect((yield* buy(user.id, book.id, 2, "bad")).status).toBe("failed")
      expect((yield* Effect.flip(buy(user.id + 1, book.id, 2)))._tag).toBe("ForeignKeyViolation")
      yield* assertHas(Books, { id: book.id, stock: 5 })
      expect(charges).toEqual([])
    })

    test("a book and its translations are saved together, or not at all", function* () {
      const books = yield* Books
      const [de, fr] = [
        { locale: "de", title: "Titel" },
        { locale: "fr", title: "Titre" }
      ]
      const book = yield* bookFactory.create({ translations: [de] })
      yield* books.update(book, { stock: 1 })
      yield* Effect.flip(books.update(book, { stock: 9, translations: [fr, fr] }))
      yield* assertHas(Books, { stock: 1 })
      yield* assertHas(Translations, { bookId: book.id, ...de })
      yield* books.update(book, { translations: [fr] })
      expect(yield* (yield* Translations).all({ select: ["locale", "title"] })).toEqual([fr])
    })

    test("deleting a book removes its translations and reviews, unless the delete fails", function* () {
      const [sold, unsold] = yield* bookFactory.createMany(2, { translations: [{ locale: "de", title: "Titel" }] })
      yield* Factory.make(Reviews).createMany(4, { bookId: Factory.sequence(sold.id, unsold.id) })
      yield* buy((yield* userFactory.create()).id, sold.id, 1)
      expect((yield* Effect.flip((yield* Books).delete(sold)))._tag).toBe("ForeignKeyViolation")
      yield* (yield* Books).delete(unsold)
      yield* assertMissing(Translations, { bookId: unsold.id })
      yield* assertMissing(Reviews, { bookId: unsold.id })
      yield* assertCount(Translations, 1)
      yield* assertCount(Reviews, 2)
    })

    test("a deleted message waits in the trash until it is restored", function* () {
      const messages = yield* Messages
      const message = yield* Factory.make(Messages).create({ userId: (yield* userFactory.create()).id })
      yield* messages.delete(message)
      yield* assertSoftDeleted(Messages, message)
      expect([yield* messages.count(), yield* messages.onlyTrashed().count()]).toEqual([0, 1])
      expect(yield* messages.restore(message)).toEqual(message)
    })
  })
}
