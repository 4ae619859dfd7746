import { Effect, Layer } from "effect"
import { Audit } from "effect-repository/changes"
import { HttpError, Resource } from "effect-repository/http"
import { HttpApiBuilder } from "effect/http-api"
import { Orders } from "../repositories/Orders.ts"
import { Posts } from "../repositories/Posts.ts"
import { Accounts, LoginRefused } from "../services/Accounts.ts"
import { Checkout, OutOfStock } from "../services/Checkout.ts"
import { Api } from "./Api.ts"
import { books, customers, messages, orders, users } from "./resources.ts"

const translated = HttpError.translate()

const accountHandlers = HttpApiBuilder.group(Api, "accounts", (group) =>
  Effect.map(Accounts, (accounts) =>
    group.handleAll({
      register: ({ payload }) => translated(accounts.register(payload)),
      logIn: ({ payload }) => accounts.logIn(payload.email, payload.password).pipe(HttpError.translate(LoginRefused)),
      regulars: ({ query }) => translated(accounts.regulars(query.days)),
      deactivateIdle: ({ payload }) => translated(accounts.deactivateIdle(payload.days))
    })
  )
)

const orderHandlers = HttpApiBuilder.group(Api, "orders", (group) =>
  Effect.gen(function* () {
    const [checkout, rows] = [yield* Checkout, yield* Orders]
    const services = yield* Effect.context<Orders | Audit.Entries>()
    const historyOf = (id: number) => Effect.andThen(rows.get(id), Effect.provide(Audit.history(Orders, id), services))
    return Resource.handle(group, orders)
      .handle("place", ({ payload }) => checkout.place(payload).pipe(HttpError.translate(OutOfStock)))
      .handle("history", ({ params }) => translated(historyOf(params.id)))
  })
)

const postHandlers = HttpApiBuilder.group(Api, "posts", (group) =>
  Effect.map(Posts, (posts) =>
    group.handle("index", ({ query: { userId } }) =>
      translated(userId === undefined ? posts.all() : posts.byUser(userId))
    )
  )
)

export const handlers = Layer.mergeAll(
  HttpApiBuilder.group(Api, "customers", (group) => Resource.handle(group, customers)),
  HttpApiBuilder.group(Api, "users", (group) => Resource.handle(group, users)),
  HttpApiBuilder.group(Api, "books", (group) => Resource.handle(group, books)),
  HttpApiBuilder.group(Api, "messages", (group) => Resource.handle(group, messages)),
  accountHandlers,
  orderHandlers,
  postHandlers
)
