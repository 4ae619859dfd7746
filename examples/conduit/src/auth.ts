/** Tokens, and the middleware that reads them from `Authorization: Token …`. */
import { Config, Context, Effect, Layer, Option, Redacted, Schema } from "effect"
import { HttpServerRequest } from "effect/http"
import { HttpApiMiddleware, HttpApiSecurity } from "effect/http-api"
import { jwtVerify, SignJWT } from "jose"
import { randomBytes } from "node:crypto"
import { saying, Unauthorized } from "./errors.ts"
import { type User, Users } from "./repositories/index.ts"

const Secret = Schema.Redacted(Schema.String.check(Schema.isMinLength(32)))

const makeTokens = Effect.gen(function* () {
  const users = yield* Users
  // Without a secret of yours, tokens last only as long as the process.
  const secret = yield* Config.option(Config.schema(Secret, "JWT_SECRET"))
  const key = Option.isSome(secret) ? Buffer.from(Redacted.value(secret.value)) : randomBytes(32)
  const refused = () => new Unauthorized(saying("Send a valid token, as Authorization: Token …"))

  const sign = (user: User) =>
    Effect.promise(() =>
      new SignJWT().setProtectedHeader({ alg: "HS256" }).setSubject(user.id).setExpirationTime("7 days").sign(key)
    )

  const userOf = Effect.fn("Tokens.userOf")(function* (authorization: string) {
    const [, token = ""] = /^Token +(\S+)$/i.exec(authorization) ?? []
    const { payload } = yield* Effect.tryPromise({
      try: () => jwtVerify(token, key, { algorithms: ["HS256"], requiredClaims: ["sub", "exp"] }),
      catch: refused
    })
    const user = yield* Effect.orDie(users.find(payload.sub!))
    return Option.isSome(user) ? user.value : yield* refused()
  })

  return { sign, userOf }
})

export class Tokens extends Context.Service<Tokens, Effect.Success<typeof makeTokens>>()("Tokens") {
  static readonly layer = Layer.effect(Tokens, makeTokens)
}

/** The signed-in user. */
export class Me extends Context.Service<Me, User>()("Me") {}

/** Whoever is reading, if they are signed in. */
export class Viewer extends Context.Service<Viewer, User | undefined>()("Viewer") {}

export class SignedIn extends HttpApiMiddleware.Service<SignedIn, { provides: Me }>()("SignedIn", {
  security: { Token: HttpApiSecurity.apiKey({ key: "Authorization" }) },
  error: Unauthorized
}) {}

/** Lets in a request with no token, but not one with a bad token. */
export class Anyone extends HttpApiMiddleware.Service<Anyone, { provides: Viewer }>()("Anyone", {
  error: Unauthorized
}) {}

const signedIn = Tokens.useSync(({ userOf }) =>
  SignedIn.of({
    Token: (handler, { credential }) => Effect.provideServiceEffect(handler, Me, userOf(Redacted.value(credential)))
  })
)

const anyone = Tokens.useSync(({ userOf }) => {
  const viewer = HttpServerRequest.HttpServerRequest.use(({ headers: { authorization } }) =>
    authorization ? userOf(authorization) : Effect.undefined
  )
  return Anyone.of((handler) => Effect.provideServiceEffect(handler, Viewer, viewer))
})

export const authentication = Layer.merge(Layer.effect(SignedIn, signedIn), Layer.effect(Anyone, anyone)).pipe(
  Layer.provideMerge(Tokens.layer)
)
