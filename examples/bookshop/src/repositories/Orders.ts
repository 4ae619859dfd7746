import { Effect } from "effect"
import { Repository } from "effect-repository"
import { Audit } from "effect-repository/changes"
import { Order } from "../models/Order.ts"
import { Books } from "./Books.ts"
import { Users } from "./Users.ts"

export class Orders extends Repository.Service<Orders>()(
  "Orders",
  {
    model: Order,
    table: "orders",
    references: { userId: Users, bookId: Books },
    onChange: [Audit.record]
  },
  (orders) => ({
    spentBy: (userId: number) =>
      Effect.map(
        orders.aggregate({ where: { userId, status: "paid" }, select: { spent: { sum: "total" } } }),
        ({ spent }) => spent
      )
  })
) {}
