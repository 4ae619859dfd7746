import { Effect, Option } from "effect"
import { Password } from "effect/crypto"
import { HttpApiBuilder } from "effect/http-api"
import { Api } from "../Api.ts"
import { Me, Tokens } from "../auth.ts"
import { respond, saying, Unauthorized } from "../errors.ts"
import { type User, Users } from "../repositories/index.ts"

export const userHandlers = HttpApiBuilder.group(
  Api,
  "users",
  Effect.fnUntraced(function* (group) {
    const users = yield* Users
    const tokens = yield* Tokens
    const passwords = yield* Password.Password
    // An unknown address is checked against this, so that it takes as long to refuse as a wrong password.
    const decoy = yield* passwords.hash("decoy")

    const withToken = (user: User) => Effect.map(tokens.sign(user), (token) => ({ user: { ...user, token } }))

    const logIn = Effect.fnUntraced(function* ({ email, password }: { email: string; password: string }) {
      const user = Option.getOrUndefined(yield* users.first({ where: { email: email.toLowerCase() } }))
      const matches = yield* passwords.verify(password, user?.password ?? decoy)
      return matches && user ? user : yield* new Unauthorized(saying("Wrong email or password"))
    })

    return group.handleAll({
      register: ({ payload }) => users.create(payload.user).pipe(Effect.flatMap(withToken), respond),
      logIn: ({ payload }) => logIn(payload.user).pipe(Effect.flatMap(withToken), respond),
      show: () => Me.use(withToken),
      update: ({ payload }) => Me.use((me) => users.update(me, payload.user)).pipe(Effect.flatMap(withToken), respond)
    })
  })
)
