/**
 * A database in memory, for tests and prototypes: rollback, savepoints, no dirty reads, unique sets, foreign keys and
 * the same errors as the SQL stores. It needs no tables to be made.
 *
 * Transactions take turns, as in SQLite. A read outside one never waits, and sees only what is committed.
 */
import { Layer } from "effect"
import { Store } from "effect-repository"
import type { Options as StoreOptions } from "./internal/options.ts"
import { makeStore } from "./internal/store.ts"

/** The options of `layerWith`. */
export interface Options extends StoreOptions {}

/** Like `layer`, with options. */
export const layerWith = (options: Options): Layer.Layer<Store.Store> =>
  Layer.sync(Store.Store, () => makeStore(options))

/**
 * Each build of this Layer is a fresh, empty database.
 *
 * @example
 * Users.layer.pipe(Layer.provideMerge(MemoryStore.layer))
 */
export const layer: Layer.Layer<Store.Store> = layerWith({})
