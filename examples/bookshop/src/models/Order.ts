import { Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"
import { Money } from "./Money.ts"

export class Order extends Model.Class<Order>("Order")({
  id: Column.id,
  userId: Schema.Int,
  bookId: Schema.Int,
  quantity: Schema.Int.check(Schema.isGreaterThan(0)),
  total: Money,
  status: Schema.Literals(["pending", "paid", "failed"]),
  createdAt: Column.createdAt
}) {}
