import { Repository } from "effect-repository"
import { Translation } from "../models/Book.ts"
import { Books } from "./Books.ts"

export class Translations extends Repository.Service<Translations>()("Translations", {
  model: Translation,
  table: "translations",
  id: ["bookId", "locale"],
  // A function, since the pipes of Books import this file in turn.
  references: { bookId: () => Books }
}) {}
