/**
 * The part of `If-Match` that guards child rows. A tag has a hash of each `nested` relation that its response included,
 * so it tells what the client saw of them, and a read costs no further query.
 */
import { Effect, Predicate, Struct } from "effect"
import { Relation } from "effect-repository"
import type { BadRequest } from "../../HttpError.ts"
import { badRequest, type Plain } from "../query/rules.ts"
import type { Body } from "./body.ts"
import type { Contract } from "./contract.ts"
import { childHashesOf, rowChanged } from "./etag.ts"
import { readsRows } from "./variants.ts"

type Include = NonNullable<Relation.Description["include"]>

/** For each of the contract's `children`, the hash in a tag. It is empty or missing if the response had no such key. */
type Hashes = ReadonlyArray<string>

const includedBy = ({ children, rules }: Contract, hashes: Hashes): Include =>
  Struct.pick(
    rules.include,
    children.filter((_, i) => hashes[i])
  ) as Include

/** The path of the first relation that the data writes and `include` does not read. */
const firstUnread = ({ keys }: Body, data: Plain, include: Include): string | undefined => {
  for (const [name, { nested }] of keys) {
    if (nested === undefined || data[name] === undefined) continue
    if (!readsRows(include, name)) return name
    const inner = Relation.describe(include[name]).include ?? {}
    for (const item of [data[name]].flat().filter(Predicate.isObject)) {
      const path = firstUnread(nested.bodyFor(item), item, inner)
      if (path !== undefined) return `${name}.${path}`
    }
  }
  return undefined
}

const unguarded = ({ children }: Contract, path: string): BadRequest =>
  badRequest(
    "If-Match",
    children.includes(path)
      ? `This ETag does not cover "${path}". Send one from a read with include=${path}`
      : `No ETag of this resource covers "${path}". It needs that relation in \`include\`, or a Column.version`
  )

export interface ChildCheck {
  readonly contract: Contract
  /** Those of each tag that matches the row's own state. */
  readonly tags: ReadonlyArray<Hashes>
  /** The JSON of the stored row, with these relations. */
  readonly read: (include: Include) => Effect.Effect<Plain, unknown>
  readonly update: { readonly body: Body; readonly data: Plain } | undefined
}

/** Passes if one of the tags covers the children that are written, and all that it covers is unchanged. */
export const checkChildren = ({ contract, tags, read, update }: ChildCheck): Effect.Effect<void, unknown> =>
  Effect.gen(function* () {
    const paths = tags.map((hashes) =>
      update === undefined || contract.stamped
        ? undefined
        : firstUnread(update.body, update.data, includedBy(contract, hashes))
    )
    const covering = tags.filter((_, i) => paths[i] === undefined)
    if (covering.length === 0) return yield* unguarded(contract, paths[0]!)
    const include: Include = Object.assign({}, ...covering.map((hashes) => includedBy(contract, hashes)))
    if (Object.keys(include).length === 0) return
    const current = yield* childHashesOf(contract, yield* read(include))
    const holds = (hashes: Hashes) => hashes.every((hash, i) => hash === "" || hash === current[i])
    if (!covering.some(holds)) return yield* rowChanged()
  })
