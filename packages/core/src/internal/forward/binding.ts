/** Binds a repository to a store that leads to the same repository in another service. */
import { Effect } from "effect"
import { InvalidQuery } from "../../Errors.ts"
import type { Binding, Setting } from "../methods.ts"
import type { View } from "../view.ts"
import { forwardedWrites, unforwardable } from "./writes.ts"

/** The calls whose result the setting would change. */
const affected = ({ definition: { options } }: View, setting: Setting): "none" | "writes" | "all" => {
  if (setting === "withoutScope") return options.scope === undefined ? "none" : "all"
  if (setting !== "withoutPipes") return "writes"
  const slots = Object.keys(options.pipes ?? {})
  return slots.length === 0 ? "none" : slots.includes("read") ? "all" : "writes"
}

export const forwarding: Binding = {
  // The declared pipes and transaction run once, on the other side, which may not show its trash.
  root: { declaredPipes: false, declaredTransaction: undefined, seesWholeTable: false, computesHere: false },
  writes: forwardedWrites,
  // That side applies the declaration whatever a view says, so a view that would change it refuses its calls.
  restrict: (view, setting) => {
    const calls = affected(view, setting)
    if (calls === "none") return {}
    const reason = unforwardable(`${setting}()`)
    const failure = Effect.fail(new InvalidQuery({ table: view.definition.table.name, reason }))
    return calls === "writes" ? { refusal: reason } : { refusal: reason, criteria: [...view.criteria, failure] }
  }
}
