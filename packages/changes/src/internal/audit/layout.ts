/** Which of a repository's fields go into its entries, and where. */
import { Function } from "effect"
import { Repository, type Store } from "effect-repository"
import type { Cell, Layout, Member } from "#changeLog"
import { Entries, type Entry } from "../../AuditEntries.ts"
import { isSecret, keyFieldsOf, labelCell } from "./label.ts"

export const entries: Repository.Description = Repository.describe(Entries)

export const entryField = (name: keyof Entry): Repository.FieldDescription =>
  entries.fields.find((field) => field.name === name)!

export const redacted = "<redacted>"

export interface AuditedFields {
  readonly key: ReadonlyArray<Repository.FieldDescription>
  /** Those whose change makes an entry. */
  readonly tracked: ReadonlyArray<Repository.FieldDescription>
  readonly tenant: Repository.FieldDescription | undefined
  /** Set under a scope other than `Tenant.scope`. */
  readonly snapshot: ReadonlyArray<Repository.FieldDescription> | undefined
}

export const auditedFields = (repository: Repository.Description): AuditedFields => {
  const { fields, scope, tenantField } = repository
  return {
    key: keyFieldsOf(repository),
    tracked: fields.filter(({ role }) => role !== "updatedAt" && role !== "version"),
    tenant: fields.find(({ name }) => name === tenantField),
    snapshot: scope !== undefined && tenantField === undefined ? fields.filter((field) => !isSecret(field)) : undefined
  }
}

const memberOf = (field: Repository.FieldDescription): Member => ({
  column: field.column,
  placeholder: isSecret(field) ? redacted : undefined
})

const layoutFor = (repository: Repository.Description): Layout | undefined => {
  const { key, tracked, tenant, snapshot } = auditedFields(repository)
  // Only the field's schema can take a secret out of a value.
  if (tracked.some(({ secrets }) => secrets === "some")) return undefined
  const cells = new Map<Store.Column, Cell>([
    [entryField("key").column, labelCell(key)],
    [entryField("action").column, { _tag: "Action" }],
    [entryField("before").column, { _tag: "Changed", side: "before" }],
    [entryField("after").column, { _tag: "Changed", side: "after" }]
  ])
  if (tenant) cells.set(entryField("tenant").column, labelCell([tenant]))
  if (snapshot) cells.set(entryField("snapshot").column, { _tag: "Row", members: snapshot.map(memberOf) })
  return { source: repository.table, target: entries.table, tracked: tracked.map(memberOf), cells }
}

const layouts = Function.memoize((repository: Repository.Description) => ({ layout: layoutFor(repository) }))

/** The entries, described for a store that can build them itself. `undefined` if none could. */
export const layoutOf = (repository: Repository.Description): Layout | undefined => layouts(repository).layout
