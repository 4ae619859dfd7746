/** The behaviour that every store shares, as a suite for `@effect/vitest`. */
import { type Context, Effect, Layer } from "effect"
import { type Repository, Store } from "effect-repository"
import { aggregates } from "./conformance/aggregates.ts"
import { bulkWrites } from "./conformance/bulkWrites.ts"
import type { Feature } from "./conformance/case.ts"
import { concurrency } from "./conformance/concurrency.ts"
import { criteria } from "./conformance/criteria.ts"
import { expressions } from "./conformance/expressions.ts"
import * as fixtures from "./conformance/fixtures.ts"
import { nestedWrites } from "./conformance/nestedWrites.ts"
import { pages } from "./conformance/pages.ts"
import { pipes } from "./conformance/pipes.ts"
import { relations } from "./conformance/relations.ts"
import { scopes } from "./conformance/scopes.ts"
import { subqueries } from "./conformance/subqueries.ts"
import { transactions } from "./conformance/transactions.ts"
import { values } from "./conformance/values.ts"
import { writes } from "./conformance/writes.ts"

export type { Feature }

/** The repositories whose tables the store must have. Their names start with `conformance_`. */
export const repositories: ReadonlyArray<Repository.Class> = fixtures.repositories

/** Every repository of the suite, and the reference from which the scope of `Notes` takes its `team`. */
export interface Subjects {
  readonly Users: Repository.Class
  readonly Members: Repository.Class
  readonly Posts: Repository.Class
  readonly Tags: Repository.Class
  readonly PostTags: Repository.Class
  readonly Samples: Repository.Class
  readonly Notes: Repository.Class
  readonly TopNotes: Repository.Class
  readonly Team: Context.Reference<string>
}

/** The store to test, and what it lacks. */
export interface Options {
  readonly name: string
  /** Built once. Each case starts by emptying the suite's tables. */
  readonly layer: Layer.Layer<Store.Store, unknown>
  /**
   * What the store cannot do. The cases that need it are left out. Those for computed fields are skipped by themselves,
   * unless `Store.extend` made the store.
   */
  readonly lacks?: ReadonlyArray<Feature> | undefined
  /**
   * For a store that leads to a repository elsewhere. The Layer gets the suite's repositories, bound to `layer`, and
   * gives the ones that the cases are to call.
   */
  readonly rebind?: ((subjects: Subjects) => Layer.Layer<never, unknown, unknown>) | undefined
}

/** The part of `@effect/vitest`'s `it` that the suite uses. It is passed in, so that `/testing` loads no test runner. */
export interface Runner {
  readonly layer: <R>(
    layer: Layer.Layer<R, unknown>,
    options: { readonly excludeTestServices: true }
  ) => (
    name: string,
    body: (it: { readonly effect: (name: string, test: () => Effect.Effect<void, unknown, R>) => void }) => void
  ) => void
}

const topics = {
  writes,
  values,
  criteria,
  pages,
  aggregates,
  bulkWrites,
  pipes,
  relations,
  nestedWrites,
  scopes,
  expressions,
  subqueries,
  transactions,
  concurrency
}

/**
 * Registers a test for each case of the suite. Give it the `it` of `@effect/vitest`.
 *
 * @example
 * import { it } from "@effect/vitest"
 *
 * Conformance.suite(it, { name: "MyStore", layer: MyStore.layer })
 */
export const suite = (runner: Runner, { name, layer, lacks = [], rebind }: Options): void => {
  const bound = Layer.provideMerge(fixtures.layerOn, layer)
  const called = rebind === undefined ? bound : (Layer.provideMerge(rebind(fixtures), bound) as typeof bound)
  // A repository has only its store's transactions, unless another repository does the work for it.
  const lacking = rebind === undefined && lacks.includes("transactions") ? [...lacks, "innerTransactions"] : lacks
  runner.layer(called, { excludeTestServices: true })(name, (it) => {
    for (const [topic, cases] of Object.entries(topics)) {
      for (const { name: behaviour, needs, extended, run } of cases) {
        if (needs.some((feature) => lacking.includes(feature)) || (extended && rebind !== undefined)) continue
        // Which kind of store it is shows only once the Layer is built. Vitest's `skip` marks the test, then throws.
        it.effect(`${topic}: ${behaviour}`, (context?: { readonly skip?: () => void }) =>
          Store.Store.use((store) =>
            extended && !Store.isExtended(store)
              ? Effect.ignore(Effect.try(() => context?.skip?.()))
              : Effect.flatMap(fixtures.emptied, run)
          )
        )
      }
    }
  })
}
