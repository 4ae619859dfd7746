/** The runtime form of everything that `Relation` makes. */

/** One field, or the fields of a composite key. */
export type Names = string | ReadonlyArray<string>

export interface LinkOptions {
  /** Unset in the relations that the library makes for itself. */
  readonly kind?: "belongsTo" | "hasOne" | "hasMany" | "manyToMany"
  readonly gives: "one" | "many" | "count"
  /** The related repository's class, or a function that returns it: read it through `classOf`. So too `through`. */
  readonly target: unknown
  /** The fields that are equal on both sides. Unset, each is its repository's key. */
  readonly ownKey: Names | undefined
  readonly otherKey: Names | undefined
  readonly pivot?:
    { readonly through: unknown; readonly from: Names; readonly to: Names; readonly distinct?: unknown } | undefined
  readonly query: object
}

export class Link {
  readonly options: LinkOptions

  constructor(options: LinkOptions) {
    this.options = options
  }
}

/** In a query made by a relation, the field for each of whose values `limit` and `offset` apply. */
export const perField: unique symbol = Symbol("perField")
