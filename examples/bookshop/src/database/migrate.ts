import { NodeServices } from "@effect/platform-node"
import { Layer } from "effect"
import { Migration } from "effect-repository/sql"
import * as MigratorFileSystem from "effect/sql/MigratorFileSystem"
import { join } from "node:path"

/** Runs each migration that the database has not had yet. `make:migration --diff` writes them. */
export const migrated = Migration.layer({
  loader: MigratorFileSystem.fromFileSystem(join(import.meta.dirname, "migrations"))
}).pipe(Layer.provide(NodeServices.layer))
