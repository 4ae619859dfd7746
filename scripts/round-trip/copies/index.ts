/** Picks the way to copy the database at a URL. */
import { resolve } from "node:path"
import type { Copier } from "./copier.ts"
import { mysql } from "./mysql.ts"
import { pglite, postgres } from "./postgres.ts"
import { sqlite } from "./sqlite.ts"

/** Copies of files go in `folder`. */
export const copierOf = (url: string, folder: string): Copier => {
  const [, scheme = "sqlite", rest = url] = /^(\w\w+):(?:\/\/)?(.*)$/.exec(url) ?? []
  if (scheme === "postgres" || scheme === "postgresql") return postgres(new URL(url))
  if (scheme === "mysql" || scheme === "mariadb") return mysql(new URL(url))
  if (scheme === "sqlite" || scheme === "file") return sqlite(resolve(rest), folder)
  if (scheme === "pglite") return pglite(resolve(rest), folder)
  throw new Error(`A ${scheme}: database cannot be copied; give a PostgreSQL, MySQL, SQLite or PGlite URL`)
}
