/** The settings that a repository's calls run with. A view is never changed; a new one is derived. */
import type { Context } from "effect"
import type { Service } from "../Store.ts"
import type * as Transaction from "../Transaction.ts"
import { type Attachment, attachment } from "./attachment.ts"
import type { Definition } from "./model/definition.ts"
import type { RawPipe } from "./pipe/compose.ts"
import type { CanLog, ChangeLog } from "./store/changeLog.ts"

export type Trashed = "with" | "only" | "without"

export interface View {
  readonly definition: Definition
  readonly store: Service
  /** The Layer's services, which pipes fall back on when the caller lacks one. */
  readonly services: Context.Context<never>
  /** Criteria, and Effects that yield criteria. */
  readonly criteria: ReadonlyArray<unknown>
  /** The callbacks of `compute`. */
  readonly computations: ReadonlyArray<unknown>
  /** Unset, each method has its own default. */
  readonly trashed: Trashed | undefined
  readonly scoped: boolean
  readonly declaredPipes: boolean
  readonly declaredTransaction: Transaction.Options | undefined
  readonly addedPipes: ReadonlyArray<RawPipe>
  readonly transaction: Transaction.Options | undefined
  readonly verbatim: boolean
  /** Whether the store may be asked about rows that the view does not show. */
  readonly seesWholeTable: boolean
  /** False when another service works out the computed fields, with its own repositories and their scopes. */
  readonly computesHere: boolean
  /** Why writes fail with `InvalidQuery`, if they do. */
  readonly refusal: string | undefined
  /** Set when the store can record changes itself. */
  readonly canLog: CanLog | undefined
  /** Set for the length of one statement, which then does the work of `onChange`. */
  readonly log: ChangeLog | undefined
}

export const readOnlyRefusal = "the repository is read-only"

export const rootView = (definition: Definition, store: Service, services: Context.Context<never>): View => {
  const { transaction, readOnly } = definition.options
  return {
    definition,
    store,
    services,
    criteria: [],
    computations: [],
    trashed: undefined,
    scoped: true,
    declaredPipes: true,
    declaredTransaction: transaction === true ? {} : transaction || undefined,
    addedPipes: [],
    transaction: undefined,
    verbatim: false,
    seesWholeTable: true,
    computesHere: true,
    refusal: readOnly ? readOnlyRefusal : undefined,
    canLog: undefined,
    log: undefined
  }
}

/** The view behind each repository object that this library built. */
export const views: Attachment<object, View> = attachment()

/** Those objects in which a custom method has taken the place of a read that relations call. */
export const customReads: WeakSet<object> = new WeakSet()
