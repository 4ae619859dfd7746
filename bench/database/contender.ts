/** What each library has to do. */
import type { Call, Connection } from "../harness/work.ts"
import type { NewPerson } from "./data.ts"

export interface Contender extends Connection {
  readonly get: (id: number) => Call<unknown>
  /** The first `limit` people by id. */
  readonly all: (limit: number) => Call<ReadonlyArray<unknown>>
  /** Gives the stored row. */
  readonly create: (row: NewPerson) => Call<unknown>
  /** Ours alone: the same through three pipes that pass it on. */
  readonly createPiped?: Contender["create"]
  /** Gives the stored rows. */
  readonly createMany: (rows: ReadonlyArray<NewPerson>) => Call<ReadonlyArray<unknown>>
  /** The first `limit` people by id, each with their `posts`. */
  readonly withPosts: (limit: number) => Call<ReadonlyArray<unknown>>
}

export type Connect = (url: string) => Promise<Contender>

/** For the libraries whose quickest way to load children is a second query. */
export const nest = <P extends { readonly id: number }, C extends { readonly personId: number }>(
  parents: ReadonlyArray<P>,
  children: ReadonlyArray<C>
): Array<P & { posts: Array<C> }> => {
  const byId = new Map(parents.map((parent) => [parent.id, Object.assign(parent, { posts: [] as Array<C> })]))
  for (const child of children) byId.get(child.personId)!.posts.push(child)
  return [...byId.values()]
}
