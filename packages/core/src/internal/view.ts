/** The settings that a repository's calls run with. A view is never changed; a new one is derived. */
import type { Context } from "effect"
import type { Service } from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import type { Definition } from "./model/definition.ts"
import type { RawPipe } from "./pipe/compose.ts"

export type Trashed = "with" | "only" | "without"

export interface View {
  readonly definition: Definition
  readonly store: Service
  /** The Layer's services, which pipes fall back on when the caller lacks one. */
  readonly services: Context.Context<never>
  /** Criteria, and Effects that yield criteria. */
  readonly criteria: ReadonlyArray<unknown>
  /** Unset, each method has its own default. */
  readonly trashed: Trashed | undefined
  readonly scoped: boolean
  readonly declaredPipes: boolean
  readonly addedPipes: ReadonlyArray<RawPipe>
  readonly transaction: Transaction.Options | undefined
  readonly verbatim: boolean
  /** Why writes fail with `InvalidQuery`, if they do. */
  readonly refusal: string | undefined
}

export const readOnlyRefusal = "the repository is read-only"

export const rootView = (definition: Definition, store: Service, services: Context.Context<never>): View => ({
  definition,
  store,
  services,
  criteria: [],
  trashed: undefined,
  scoped: true,
  declaredPipes: store.forward === undefined,
  addedPipes: [],
  transaction: undefined,
  verbatim: false,
  refusal: definition.options.readOnly ? readOnlyRefusal : undefined
})

/** The view behind each repository object that this library built. */
export const views: WeakMap<object, View> = new WeakMap()

/** Computes a value once for each view, or each definition. */
export const once = <K extends object, A extends object>(make: (key: K) => A): ((key: K) => A) => {
  const known = new WeakMap<K, A>()
  return (key) => {
    let value = known.get(key)
    if (value === undefined) known.set(key, (value = make(key)))
    return value
  }
}
