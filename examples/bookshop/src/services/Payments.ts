import { Context, Data, Effect, Layer } from "effect"
import type { Order } from "../models/Order.ts"

export class PaymentDeclined extends Data.TaggedError("PaymentDeclined") {}

export class Payments extends Context.Service<
  Payments,
  { readonly charge: (order: Order, card: string) => Effect.Effect<void, PaymentDeclined> }
>()("Payments") {
  /** Moves no money, and declines the card "declined". */
  static readonly layerSandbox = Layer.succeed(Payments, {
    charge: (_, card) => (card === "declined" ? Effect.fail(new PaymentDeclined()) : Effect.void)
  })
}
