/** The types that `Pipes.nested` and `Pipes.cascade` take from a relation. */
import type * as Errors from "../Errors.ts"
import type * as Relation from "../Relation.ts"
import type * as Store from "../Store.ts"
import type { Class } from "./Declaration.ts"

type KeyOf<T> = T["Key" & keyof T] extends infer Key ? (Key extends ReadonlyArray<infer Field> ? Field : Key) : never

/** The key of a child that exists, with its changes. */
export type ChangedChild<Data> = { [K in keyof Data]: Data[K] }

/** The data of a child that is created. */
export type NewChild<Data> = { [K in keyof Data]: Data[K] }

// Of members that fit equally badly, the compiler reports on the last. It sorts them by kind and then by name, so both
// are plain objects, and data without a key is told what a new child lacks.
/** A new child, or the key of one that exists with its changes. The parent supplies the foreign key. */
export type Child<C extends Class, ForeignKey extends PropertyKey> =
  | ChangedChild<
      Omit<C["~types"]["Update"], ForeignKey> &
        Pick<C["~types"]["Row"], Exclude<KeyOf<C["~types"]>, ForeignKey> & keyof C["~types"]["Row"]>
    >
  | NewChild<Omit<C["~types"]["Create"], ForeignKey>>

type ChildrenOf<R> =
  R extends Relation.Children<infer A, unknown, unknown, unknown, infer C extends Class, infer Key extends PropertyKey>
    ? {
        readonly class: C
        readonly data: A extends ReadonlyArray<unknown> ? ReadonlyArray<Child<C, Key>> : Child<C, Key> | null
      }
    : never

type DataOf<R> =
  R extends Relation.ManyToMany<unknown, unknown, unknown, unknown, infer Id, unknown, unknown>
    ? ReadonlyArray<Id>
    : [ChildrenOf<R>] extends [never]
      ? unknown
      : ChildrenOf<R>["data"]

/** The keys that `Pipes.nested` adds to the data of a write. */
export type NestedData<Relations> = { readonly [K in keyof Relations]?: DataOf<Relations[K]> | undefined }

type PivotError<R> =
  R extends Relation.ManyToMany<unknown, unknown, unknown, unknown, unknown, unknown, infer E> ? E : never

type ChildError<R, Names extends keyof Class["~types"]> =
  Relation.Error<R> | PivotError<R> | ChildrenOf<R>["class"]["~types"][Names]

/** What writing the children of these relations can fail with. */
export type NestedError<R> =
  Store.WriteError | Errors.NotFound | ChildError<R, "CreateError" | "UpdateError" | "DeleteError" | "Stale">

/** What deleting or restoring them can fail with. */
export type CascadeError<R> =
  Exclude<Store.WriteError, Errors.ValidationError> | ChildError<R, "DeleteError" | "RestoreError">
