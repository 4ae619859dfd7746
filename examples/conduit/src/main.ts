import { NodeRuntime } from "@effect/platform-node"
import { Config, Effect, Layer, Redacted } from "effect"
import { Kdf, Password, SecureRandom } from "effect/crypto"
import { storeAt } from "./database.ts"
import { server } from "./server.ts"

const passwords = Password.layer({ algorithm: Kdf.pbkdf2Sha256 }).pipe(
  Layer.provide([Kdf.layerWebCrypto, SecureRandom.layerWebCrypto])
)

const main = Effect.gen(function* () {
  const port = yield* Config.withDefault(Config.Int("PORT"), 3000)
  const url = yield* Config.withDefault(Config.Redacted("DATABASE_URL"), Redacted.make("pglite:"))
  return yield* Layer.launch(Layer.provide(server(port), [storeAt(url), passwords]))
})

NodeRuntime.runMain(main)
