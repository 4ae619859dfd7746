import { Repository } from "effect-repository"
import { Review } from "../models/Book.ts"
import { Books } from "./Books.ts"

export class Reviews extends Repository.Service<Reviews>()("Reviews", {
  model: Review,
  table: "reviews",
  // A function, since the pipes of Books import this file in turn.
  references: { bookId: () => Books }
}) {}
