import { Pipes, Relation, Repository } from "effect-repository"
import { Book } from "../models/Book.ts"
import { Reviews } from "./Reviews.ts"
import { Translations } from "./Translations.ts"

export class Books extends Repository.Service<Books>()("Books", {
  model: Book,
  table: "books",
  // Functions, since those two files import this one in turn.
  pipes: {
    save: () => [Pipes.nested({ translations: Relation.hasMany(Translations, "bookId") }, { missing: "delete" })],
    delete: () => [
      Pipes.cascade(Relation.hasMany(Translations, "bookId")),
      Pipes.cascade(Relation.hasMany(Reviews, "bookId"))
    ]
  },
  transaction: true
}) {}
