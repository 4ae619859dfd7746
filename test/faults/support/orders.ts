/** The tables of the outbox's test, which it shares with its clients. */
import { Schema } from "effect"
import { Column, Repository } from "effect-repository"

const model = Schema.Struct({ id: Column.id, reference: Schema.String })

export class Orders extends Repository.Service<Orders>()("Orders", { model, table: "orders" }) {}

/** A row for each time that a handler ran. */
export class Deliveries extends Repository.Service<Deliveries>()("Deliveries", { model, table: "deliveries" }) {}
