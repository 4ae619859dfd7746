/** Where `Tenant.provide` keeps the caller's tenant. */
import { Context } from "effect"

export const CurrentTenant: Context.Reference<unknown> = Context.Reference<unknown>("effect-repository/Tenant", {
  defaultValue: () => undefined
})

/** The field of each scope that `Tenant.scope` made. */
export const tenantFields: WeakMap<object, string> = new WeakMap()
