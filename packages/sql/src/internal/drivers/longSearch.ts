/** Searches for text on a SQLite that limits the length of a `GLOB` pattern. */
import { StoreValue } from "effect-repository"
import { param, type Params } from "../dialect/statement.ts"
import type { ValueDialect } from "../dialect/values.ts"

const encoder = new TextEncoder()

/** Gives each letter of the text one case, in the text and in the column. */
const folded = (params: Params, ref: string, text: string): readonly [ref: string, text: string] => {
  const chosen = new Map<string, string>()
  let column = ref
  for (const character of text) {
    if (chosen.has(character)) continue
    for (const variant of StoreValue.spellings(character)) {
      if (chosen.has(variant)) continue
      chosen.set(variant, character)
      if (variant !== character) column = `replace(${column}, ${param(params, variant)}, ${param(params, character)})`
    }
  }
  return [column, Array.from(text, (character) => chosen.get(character)).join("")]
}

/** Keeps `glob`, which can use an index, for the patterns that fit. */
export const withLongSearch =
  (glob: ValueDialect["match"], maxBytes: number): ValueDialect["match"] =>
  (params, ref, search) => {
    const patterns: Params = []
    glob(patterns, ref, search)
    if (patterns.every((pattern) => encoder.encode(String(pattern)).length <= maxBytes))
      return glob(params, ref, search)
    const [column, text] = search.ignoreCase ? folded(params, ref, search.text) : [ref, search.text]
    const needle = param(params, text)
    if (search.position === "end") return `substr(${column}, -length(${needle})) = ${needle}`
    return `instr(${column}, ${needle}) ${search.position === "start" ? "= 1" : "> 0"}`
  }
