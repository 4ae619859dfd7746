/** The runtime form of everything that `Criteria` makes. Only its constructors can make one. */
import type { Comparison, Match } from "../../Store.ts"

export class Term {
  readonly node:
    | { readonly _tag: "Compare"; readonly operator: Comparison; readonly value: unknown }
    | { readonly _tag: "OneOf"; readonly values: unknown }
    | { readonly _tag: "Includes"; readonly value: unknown }
    | {
        readonly _tag: "Among"
        readonly fields: ReadonlyArray<string>
        readonly tuples: ReadonlyArray<ReadonlyArray<unknown>>
      }
    | {
        readonly _tag: "Search"
        readonly position: Match["position"]
        readonly text: unknown
        readonly ignoreCase: boolean
      }
    | { readonly _tag: "And" | "Or"; readonly parts: ReadonlyArray<unknown> }
    | { readonly _tag: "Not"; readonly part: unknown }
    | { readonly _tag: "Has"; readonly relation: unknown }
    | { readonly _tag: "All" }

  constructor(node: Term["node"]) {
    this.node = node
  }
}
