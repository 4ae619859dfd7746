import { Schema } from "effect"

export const Email = Schema.String.check(
  Schema.isMaxLength(254),
  Schema.isPattern(/^[^@\s]+@[^@\s]+$/, { message: "Expected an email address" })
)
