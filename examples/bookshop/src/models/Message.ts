import { Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"

export class Message extends Model.Class<Message>("Message")({
  id: Column.id,
  userId: Schema.Int,
  text: Schema.NonEmptyString,
  createdAt: Column.createdAt,
  deletedAt: Column.deletedAt
}) {}
