import { Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"
import { Email } from "./Email.ts"

export class Customer extends Model.Class<Customer>("Customer")({
  id: Column.id,
  name: Schema.NonEmptyString,
  email: Email,
  city: Schema.NullOr(Schema.String),
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt
}) {}
