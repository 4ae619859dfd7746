/**
 * The behaviour that every store shares, as a suite for `@effect/vitest`.
 *
 * @example
 * import { it } from "@effect/vitest"
 *
 * Conformance.suite(it, { name: "MyStore", layer: MyStore.layer })
 */
import { Effect, Layer } from "effect"
import type { Repository, Store } from "effect-repository"
import { aggregates } from "./conformance/aggregates.ts"
import { bulkWrites } from "./conformance/bulkWrites.ts"
import type { Feature } from "./conformance/case.ts"
import { concurrency } from "./conformance/concurrency.ts"
import { criteria } from "./conformance/criteria.ts"
import * as fixtures from "./conformance/fixtures.ts"
import { pages } from "./conformance/pages.ts"
import { pipes } from "./conformance/pipes.ts"
import { relations } from "./conformance/relations.ts"
import { scopes } from "./conformance/scopes.ts"
import { transactions } from "./conformance/transactions.ts"
import { values } from "./conformance/values.ts"
import { writes } from "./conformance/writes.ts"

export type { Feature }

/** The repositories whose tables the store must have. Their names start with `conformance_`. */
export const repositories: ReadonlyArray<Repository.Class> = fixtures.repositories

export interface Options {
  readonly name: string
  /** Built once. Each case starts by emptying the suite's tables. */
  readonly layer: Layer.Layer<Store.Store, unknown>
  /** What the store cannot do. The cases that need it are left out. */
  readonly lacks?: ReadonlyArray<Feature> | undefined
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
  scopes,
  transactions,
  concurrency
}

export const suite = (runner: Runner, { name, layer, lacks = [] }: Options): void =>
  runner.layer(Layer.provideMerge(fixtures.layerOn, layer), { excludeTestServices: true })(name, (it) => {
    for (const [topic, cases] of Object.entries(topics)) {
      for (const { name: behaviour, needs, run } of cases) {
        if (needs.some((feature) => lacks.includes(feature))) continue
        it.effect(`${topic}: ${behaviour}`, () => Effect.flatMap(fixtures.emptied, run))
      }
    }
  })
