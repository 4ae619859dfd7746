/** Functions of text. */
import { expecting, termOf } from "./constant.ts"
import { foldLetters, lowerLetters } from "./letters.ts"
import { call, derived, type Term } from "./term.ts"

export const concat = (...parts: ReadonlyArray<unknown>): Term =>
  parts.length === 0
    ? termOf("")
    : call(
        "concat",
        parts.map((part) => expecting("concat", "text", part)),
        { type: "text" }
      )

export const length = (text: unknown): Term => call("length", [expecting("length", "text", text)], { type: "integer" })

export const translation =
  (fn: "lower" | "fold") =>
  (operand: unknown): Term => {
    const term = expecting(fn, "text", operand)
    const { expression: text } = term
    const letters = fn === "lower" ? lowerLetters : foldLetters
    const options = { copies: 4, weight: fn === "lower" ? 4 : 20 }
    return derived({ _tag: "Translate", fn, text, letters, type: "text", nullable: text.nullable }, [term], options)
  }
