/** From the store that a Layer provides to the one that core calls. All that stands between is attached here. */
import { Function } from "effect"
import { isExtended, type Service } from "../../Store.ts"
import { invalidating } from "../cache/invalidation.ts"
import { ordered } from "../pipe/batch.ts"
import { adaptBasicStore } from "./basic.ts"

/** The same object for the same store, which is how relations know that one query can read both their ends. */
export const prepareStore: (store: Service) => Service = Function.memoize((store: Service) =>
  ordered(invalidating(isExtended(store) ? store : adaptBasicStore(store)))
)
