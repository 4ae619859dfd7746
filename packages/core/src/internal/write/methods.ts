/** The writes of a repository. Each runs from its own file, through the pipes, down to `statements.ts`. */
import type { Decoded } from "../model/decode.ts"
import type { View } from "../view.ts"
import type { Result } from "./bulk.ts"
import type { Written } from "./call.ts"
import { create, createMany, insertMany } from "./create.ts"
import { firstOrCreate, updateOrCreate } from "./findOrCreate.ts"
import { type Removal, remove, removeWhere } from "./remove.ts"
import { update } from "./update.ts"
import { updateWhere } from "./updateWhere.ts"
import { upsert, upsertMany } from "./upsert.ts"

export interface Writes {
  readonly create: (view: View, method: string, data: unknown) => Written<Decoded>
  readonly createMany: (view: View, rows: unknown) => Written<ReadonlyArray<Decoded>>
  readonly insertMany: (view: View, rows: unknown) => Written<number>
  readonly update: (view: View, method: string, target: unknown, data: unknown) => Written<Decoded>
  readonly updateWhere: (view: View, criteria: unknown, changes: unknown, options: unknown) => Written<Result>
  readonly remove: (view: View, action: Removal, target: unknown) => Written<Decoded>
  readonly removeWhere: (view: View, action: Removal, criteria: unknown, options: unknown) => Written<Result>
  readonly upsert: (view: View, data: unknown, options: unknown) => Written<Decoded>
  readonly upsertMany: (view: View, rows: unknown, options: unknown) => Written<ReadonlyArray<Decoded>>
  readonly firstOrCreate: (view: View, where: unknown, data: unknown) => Written<Decoded>
  readonly updateOrCreate: (view: View, where: unknown, data: unknown) => Written<Decoded>
}

export const localWrites: Writes = {
  create,
  createMany,
  insertMany,
  update,
  updateWhere,
  remove,
  removeWhere,
  upsert,
  upsertMany,
  firstOrCreate,
  updateOrCreate
}
