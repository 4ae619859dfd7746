import { Schema } from "effect"
import { Column } from "effect-repository"
import { Model } from "effect/schema"

export class Post extends Model.Class<Post>("Post")({
  id: Column.id,
  userId: Schema.Int,
  title: Schema.String,
  body: Schema.String
}) {}
