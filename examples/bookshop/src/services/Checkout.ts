import { BigDecimal, Context, Effect, Layer, Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Order } from "../models/Order.ts"
import { Books } from "../repositories/Books.ts"
import { Orders } from "../repositories/Orders.ts"
import { Accounts } from "./Accounts.ts"
import { Payments } from "./Payments.ts"

export const Purchase = Schema.Struct({
  userId: Schema.Int,
  bookId: Schema.Int,
  quantity: Order.fields.quantity,
  card: Schema.String
})

export class OutOfStock extends Schema.TaggedError<OutOfStock>()(
  "OutOfStock",
  { available: Schema.Int },
  { httpApiStatus: 409 }
) {}

const make = Effect.gen(function* () {
  const books = yield* Books
  const orders = yield* Orders
  const payments = yield* Payments
  const accounts = yield* Accounts

  const reserve = Effect.fnUntraced(
    function* ({ userId, bookId, quantity }: typeof Purchase.Type) {
      // Other buyers of this book wait here until the transaction ends.
      const book = yield* books.get(bookId, { lock: "update" })
      if (book.stock < quantity) return yield* new OutOfStock({ available: book.stock })
      yield* books.update(book, { stock: book.stock - quantity })
      const total = BigDecimal.multiply(book.price, BigDecimal.fromNumberUnsafe(quantity))
      return yield* orders.create({ userId, bookId, quantity, total, status: "pending" })
    },
    (effect) => Repository.transact(orders, effect)
  )

  const cancel = Effect.fnUntraced(
    function* (order: Order) {
      yield* books.update(order.bookId, { stock: Column.increment(order.quantity) })
      return yield* orders.update(order, { status: "failed" })
    },
    (effect) => Repository.transact(orders, effect)
  )

  // A promotion that fails must not make a paid order look unpaid. The user's next order tries again.
  const complete = (order: Order) =>
    Effect.tap(
      orders.update(order, { status: "paid" }),
      Effect.ignore(accounts.promote(order.userId), { log: "Error" })
    )

  /**
   * The charge stays outside the transaction, which may run twice and holds a lock. It is uninterruptible, so that a
   * buyer who hangs up leaves no order pending.
   */
  const place = Effect.fn("Checkout.place")(function* (purchase: typeof Purchase.Type) {
    const order = yield* Audit.provideActor(`user ${purchase.userId}`)(reserve(purchase))
    const paid = yield* Effect.isSuccess(payments.charge(order, purchase.card))
    const byPayments = Audit.provideActor("payments")
    return paid ? yield* byPayments(complete(order)) : yield* byPayments(cancel(order))
  }, Effect.uninterruptible)

  return { place }
})

export class Checkout extends Context.Service<Checkout, Effect.Success<typeof make>>()("Checkout") {
  static readonly layer = Layer.effect(Checkout, make)
}
