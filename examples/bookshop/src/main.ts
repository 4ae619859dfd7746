import { NodeRuntime } from "@effect/platform-node"
import { Config, Effect, Layer, Option, Redacted } from "effect"
import { SqlStore } from "effect-repository/sql"
import { Kdf, Password, SecureRandom } from "effect/crypto"
import { FetchHttpClient } from "effect/http"
import { PersistedQueue } from "effect/persistence"
import { app } from "./app.ts"
import { connect } from "./database/connect.ts"
import { migrated } from "./database/migrate.ts"
import { seed } from "./database/seed.ts"
import { server } from "./http/server.ts"
import { blogApi } from "./repositories/blogApi.ts"
import { Posts } from "./repositories/Posts.ts"
import { laravelPasswords } from "./services/laravelPasswords.ts"
import { Mailer } from "./services/Mailer.ts"
import { MailQueue } from "./services/MailQueue.ts"
import { Payments } from "./services/Payments.ts"

const passwords = laravelPasswords.pipe(
  Layer.provide(Password.layer({ algorithm: Kdf.pbkdf2Sha256 })),
  Layer.provide([Kdf.layerWebCrypto, SecureRandom.layerWebCrypto])
)

const main = Effect.gen(function* () {
  const port = yield* Config.withDefault(Config.Int("PORT"), 3000)
  const databaseUrl = yield* Config.withDefault(Config.Redacted("DATABASE_URL"), Redacted.make("pglite:"))
  const blogUrl = yield* Config.option(Config.String("BLOG_URL"))

  return yield* server(port).pipe(
    Layer.provide([Layer.effectDiscard(seed), MailQueue.worker, PersistedQueue.layerCleanup()]),
    Layer.provide(migrated),
    Layer.provide([app, Option.isSome(blogUrl) ? blogApi(blogUrl.value) : Posts.layer]),
    Layer.provide([SqlStore.layer, passwords, Mailer.layerLog, Payments.layerSandbox, FetchHttpClient.layer]),
    Layer.provide(connect(databaseUrl)),
    Layer.launch
  )
})

NodeRuntime.runMain(main)
