import { Effect } from "effect"
import { Pipe, Pipes } from "effect-repository"
import type { Book, Titles } from "../models/Book.ts"
import { Reviews } from "../repositories/Reviews.ts"
import { Translations } from "../repositories/Translations.ts"

/** Takes `translations` out of a book's data, and makes them the book's only ones. */
export const saveTranslations = Pipe.make<{}, Book, { readonly translations?: typeof Titles.Type }>()((next) =>
  Effect.fnUntraced(function* ({ translations, ...data }) {
    const book = yield* next(data)
    if (translations === undefined) return book
    const table = yield* Translations
    yield* table.deleteWhere({ bookId: book.id })
    yield* table.insertMany(translations.map((each) => ({ ...each, bookId: book.id })))
    return book
  })
)

export const removeTranslations = Pipes.before((book: Book) =>
  Translations.use((translations) => translations.deleteWhere({ bookId: book.id }))
)

export const removeReviews = Pipes.before((book: Book) =>
  Reviews.use((reviews) => reviews.deleteWhere({ bookId: book.id }))
)
