import { compare } from "bcryptjs"
import { Effect, Layer, Redacted } from "effect"
import { Password } from "effect/crypto"

const isBcrypt = (hash: string) => /^\$2[aby]\$(0[4-9]|[12]\d|3[01])\$[./A-Za-z\d]{53}$/.test(hash)

/** Wraps a `Password` service so that it also verifies Laravel's bcrypt hashes. New hashes are never bcrypt. */
export const laravelPasswords = Layer.effect(
  Password.Password,
  Effect.map(Password.Password, (modern) =>
    Password.Password.of({
      hash: modern.hash,
      verify: (password, hash) =>
        isBcrypt(hash)
          ? Effect.promise(() => compare(Redacted.isRedacted(password) ? Redacted.value(password) : password, hash))
          : modern.verify(password, hash),
      needsRehash: (hash) => (isBcrypt(hash) ? Effect.succeed(true) : modern.needsRehash(hash))
    })
  )
)
