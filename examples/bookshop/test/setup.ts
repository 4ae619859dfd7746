import { Layer } from "effect"
import { MemoryStore } from "effect-repository/memory"
import { SqlStore } from "effect-repository/sql"
import { Digest, Kdf, Password, SecureRandom } from "effect/crypto"
import { postgres } from "../../../test/support/databases.ts"
import { migrated } from "../src/database/migrate.ts"
import { laravelPasswords } from "../src/services/laravelPasswords.ts"

/** Real hashes, at a cost that only a test can afford. */
export const passwords = laravelPasswords.pipe(
  Layer.provide(Password.layer({ algorithm: Kdf.pbkdf2({ hash: Digest.sha256, iterations: 10 }) })),
  Layer.provide([Kdf.layerWebCrypto, SecureRandom.layerWebCrypto])
)

export const stores = [
  { name: "memory", store: MemoryStore.layer },
  {
    name: "PostgreSQL",
    store: Layer.provide(SqlStore.layer, Layer.provideMerge(migrated, postgres.client))
  }
]
