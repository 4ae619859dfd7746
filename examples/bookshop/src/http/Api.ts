import { Schema } from "effect"
import { Audit } from "effect-repository/changes"
import { HttpError } from "effect-repository/http"
import { HttpApi, HttpApiEndpoint, HttpApiGroup, HttpApiMiddleware, HttpApiSchema, OpenApi } from "effect/http-api"
import { Post } from "../models/Post.ts"
import { LoginRefused, Registration } from "../services/Accounts.ts"
import { OutOfStock, Purchase } from "../services/Checkout.ts"
import { books, customers, messages, orders, users } from "./resources.ts"

const error = HttpError.all
const days = Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 36_500 }))

const register = HttpApiEndpoint.post("register", "/users", {
  payload: Registration,
  success: users.json.pipe(HttpApiSchema.status(201)),
  error
})

const logIn = HttpApiEndpoint.post("logIn", "/users/login", {
  payload: Schema.Struct({ email: Schema.String, password: Schema.String }),
  success: users.json,
  error: [...error, LoginRefused]
})

const regulars = HttpApiEndpoint.get("regulars", "/users/regulars", {
  query: { days },
  success: Schema.Array(users.json),
  error
})

const deactivateIdle = HttpApiEndpoint.post("deactivateIdle", "/users/deactivate-idle", {
  payload: Schema.Struct({ days }),
  success: Schema.Int,
  error
})

const place = HttpApiEndpoint.post("place", "/orders", {
  payload: Purchase,
  success: orders.json.pipe(HttpApiSchema.status(201)),
  error: [...error, OutOfStock]
})

const history = HttpApiEndpoint.get("history", "/orders/:id/history", {
  params: { id: Schema.Int },
  success: Schema.Array(Audit.Entry.json),
  error
})

const posts = HttpApiEndpoint.get("index", "/posts", {
  query: { userId: Schema.optionalKey(Schema.Int) },
  success: Schema.Array(Post.json),
  error
})

/** Gives a body to the 400 of a request that does not fit an endpoint's schemas. A resource does so by itself. */
const explained = HttpApiMiddleware.ProblemDetails

export class Api extends HttpApi.make("bookshop")
  .add(customers.group)
  .add(HttpApiGroup.make("accounts").add(register, logIn, regulars, deactivateIdle).middleware(explained))
  .add(users.group)
  .add(books.group)
  .add(orders.group.add(place.middleware(explained), history.middleware(explained)))
  .add(messages.group)
  .add(HttpApiGroup.make("posts").add(posts).middleware(explained))
  .annotate(OpenApi.Title, "Bookshop") {}
