import { Schema } from "effect"
import { Pipe, Pipes } from "effect-repository"
import type { User } from "../models/User.ts"
import { Messages } from "../repositories/Messages.ts"

const Confirmed = Schema.Struct({
  password: Schema.String.check(Schema.isMinLength(8)),
  passwordConfirm: Schema.String
}).check(
  Schema.makeFilter(
    ({ password, passwordConfirm }) =>
      password === passwordConfirm || { path: ["passwordConfirm"], issue: "Expected the same text twice" }
  )
)

/** Checks any write that sets a password. The confirmation goes no further. */
export const confirmPassword = Pipes.validate(Confirmed, { drop: ["passwordConfirm"] })

export const grantVip = Pipe.make<{ readonly vip?: boolean }>()((next) => (data) => next({ ...data, vip: true }))

export const announceVip = Pipes.after((user: User) =>
  Messages.use((messages) => messages.create({ userId: user.id, text: "You are now a VIP." }))
)
