import { Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"
import { Money } from "./Money.ts"

export class Book extends Model.Class<Book>("Book")({
  id: Column.id,
  title: Schema.NonEmptyString,
  author: Schema.NonEmptyString,
  price: Money,
  stock: Schema.Int.check(Schema.isGreaterThanOrEqualTo(0))
}) {}

export class Translation extends Model.Class<Translation>("Translation")({
  bookId: Schema.Int,
  locale: Schema.String.check(
    Schema.isPattern(/^[a-z]{2}(-[A-Z]{2})?$/, { message: "Expected a locale such as pt-BR" })
  ),
  title: Schema.NonEmptyString
}) {}

/** The translations that a book is saved with. */
export const Titles = Schema.Array(
  Schema.Struct({ locale: Translation.fields.locale, title: Translation.fields.title })
)

export class Review extends Model.Class<Review>("Review")({
  id: Column.id,
  bookId: Schema.Int,
  stars: Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 5 })),
  text: Schema.NullOr(Schema.String)
}) {}
