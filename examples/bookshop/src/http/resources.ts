import { Schema } from "effect"
import { Relation } from "effect-repository"
import { Resource } from "effect-repository/http"
import { Titles } from "../models/Book.ts"
import { Books } from "../repositories/Books.ts"
import { Customers } from "../repositories/Customers.ts"
import { Messages } from "../repositories/Messages.ts"
import { Orders } from "../repositories/Orders.ts"
import { Reviews } from "../repositories/Reviews.ts"
import { Translations } from "../repositories/Translations.ts"
import { Users } from "../repositories/Users.ts"

export const customers = Resource.make(Customers, {
  name: "customers",
  endpoints: ["index", "show", "store", "update", "replace", "destroy"],
  filter: ["name", "email", "city", "createdAt"],
  sort: ["name", "city", "createdAt"]
})

export const users = Resource.make(Users, { name: "users", endpoints: ["index", "show"], filter: ["vip", "active"] })

export const books = Resource.make(Books, {
  name: "books",
  filter: ["title", "author", "price", "stock"],
  sort: ["title", "price"],
  include: { translations: Relation.hasMany(Translations, "bookId"), reviews: Relation.hasMany(Reviews, "bookId") },
  input: { translations: Schema.optionalKey(Titles) }
})

export const orders = Resource.make(Orders, {
  name: "orders",
  endpoints: ["index", "show"],
  filter: ["userId", "bookId", "status", "total"],
  sort: ["createdAt", "total"],
  include: { user: Relation.belongsTo(Users, "userId"), book: Relation.belongsTo(Books, "bookId") }
})

export const messages = Resource.make(Messages, {
  name: "messages",
  endpoints: ["index", "show", "store", "destroy", "restore", "forceDestroy"],
  filter: ["userId"],
  trashed: true
})
