import { Repository } from "effect-repository"
import { Book } from "../models/Book.ts"
import { removeReviews, removeTranslations, saveTranslations } from "../pipes/books.ts"

export class Books extends Repository.Service<Books>()("Books", {
  model: Book,
  table: "books",
  pipes: { save: [saveTranslations], delete: [removeTranslations, removeReviews] },
  transaction: true
}) {}
