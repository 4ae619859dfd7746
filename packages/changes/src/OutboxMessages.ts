/** The table of the outbox. `Outbox` exports all of it too. Its columns are a stored format. */
import { Schema } from "effect"
import { Column, Repository } from "effect-repository"
import { Model } from "effect/schema"

const Name = Schema.String.check(Schema.isMaxLength(255))

/** One offer to a queue. */
export class Message extends Model.Class<Message>("OutboxMessage")({
  id: Column.id,
  queue: Name,
  /** The id that `offer` gave, and that the handler sees. */
  messageId: Name,
  /** The value, as JSON text. */
  payload: Schema.String,
  /** A message is pending while a handler runs, too. */
  state: Schema.Literals(["pending", "completed", "dead"]),
  attempts: Schema.Int,
  /** When a worker may take it next: after its delay, its back-off, or the lease of the worker that holds it. */
  availableAt: Schema.DateTimeUtc,
  /** Set while a worker holds it. Each claim has a new one. */
  lease: Schema.NullOr(Schema.String),
  lastError: Schema.NullOr(Schema.String),
  createdAt: Column.createdAt,
  updatedAt: Column.updatedAt
}) {}

/** The messages of every queue. */
export class Messages extends Repository.Service<Messages>()("effect-repository/Outbox/Messages", {
  model: Message,
  table: "outbox_messages",
  unique: [["messageId", "queue"]],
  indexes: [["state", "queue", "availableAt", "id"]]
}) {}
