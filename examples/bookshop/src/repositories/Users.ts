import { Pipes, Repository } from "effect-repository"
import { User } from "../models/User.ts"
import { announceVip, confirmPassword, grantVip } from "../pipes/users.ts"

export class Users extends Repository.Service<Users>()(
  "Users",
  {
    model: User,
    table: "users",
    unique: [["email"]],
    pipes: { save: [confirmPassword, Pipes.hashPassword("password")] },
    groups: { vip: [grantVip, announceVip] },
    transaction: true
  },
  (users) => ({ byEmail: (email: string) => users.first({ where: { email } }) })
) {}
