import { BigDecimal, Effect } from "effect"
import { Transaction } from "effect-repository"
import { Books } from "../repositories/Books.ts"
import { Customers } from "../repositories/Customers.ts"
import { Posts } from "../repositories/Posts.ts"
import { Reviews } from "../repositories/Reviews.ts"
import { Users } from "../repositories/Users.ts"
import { Accounts } from "../services/Accounts.ts"

/** A bcrypt hash of "password", as Laravel stores it. */
export const laravelHash = "$2y$10$92IXUNpkjO0rOQ5byMi.Ye4oKoEa3Ro9llC/.og/at2.uheWG/igi"

const price = BigDecimal.fromStringUnsafe

/** Fills a database that has no users. */
export const seed = Effect.gen(function* () {
  const users = yield* Users
  if (yield* users.exists()) return

  const password = "correct horse"
  const accounts = yield* Accounts
  const reader = yield* accounts.register({
    name: "Reader",
    email: "reader@example.com",
    password,
    passwordConfirm: password
  })
  // The pipes would hash the hash.
  yield* users.withoutPipes().create({ name: "Imported", email: "imported@example.com", password: laravelHash })

  yield* (yield* Customers).insertMany([
    { name: "Harbour Library", email: "harbour@example.com", city: "Oslo" },
    { name: "Hill School", email: "hill@example.com", city: "Bergen" },
    { name: "Corner Book Club", email: "corner@example.com", city: "Oslo" }
  ])

  const [novel] = yield* (yield* Books).createMany([
    {
      title: "Pride and Prejudice",
      author: "Jane Austen",
      price: price("12.50"),
      stock: 50,
      translations: [{ locale: "de", title: "Stolz und Vorurteil" }]
    },
    { title: "The Birds of America", author: "John James Audubon", price: price("1000"), stock: 2 }
  ])
  yield* (yield* Reviews).create({ bookId: novel.id, stars: 5, text: "A sample review." })
  yield* (yield* Posts).create({ userId: reader.id, title: "We are open", body: "Come in and browse." })
}).pipe(Transaction.run, Effect.provide(Posts.layer))
