/** Writes TypeScript, laid out as Prettier would at 120 columns. Text from outside gets in only through here. */
import { printable } from "../output.ts"

const width = 120

export const literal = (text: string): string => {
  const escaped = printable(JSON.stringify(text))
  if (text.split('"').length <= text.split("'").length) return escaped
  return `'${escaped.slice(1, -1).replace(/\\.|'/g, (part) => (part === '\\"' ? '"' : part === "'" ? "\\'" : part))}'`
}

/** A template literal, which keeps its line breaks. */
export const template = (text: string): string =>
  `\`${text
    .replace(/[\\`]|\$\{/g, "\\$&")
    .split("\n")
    .map(printable)
    .join("\n")}\``

/** Code that is laid out once its place is known: `used` columns of its first line hold other code. */
export type Code = string | { readonly flat: string | undefined; readonly broken: (indent: string) => string }

const flatOf = (code: Code): string | undefined => (typeof code === "string" ? code : code.flat)

export const layOut = (code: Code, indent: string, used: number): string => {
  if (typeof code === "string") return code
  return code.flat !== undefined && used + code.flat.length <= width ? code.flat : code.broken(indent)
}

const group = (open: string, items: ReadonlyArray<Code>, close: string, pad: string, tall: boolean): Code => {
  const flats = items.map(flatOf)
  return {
    flat: tall || flats.includes(undefined) ? undefined : `${open}${pad}${flats.join(", ")}${pad}${close}`,
    broken: (indent) => {
      const inner = `${indent}  `
      const lines = items.map((item, i) => inner + layOut(item, inner, inner.length + (i < items.length - 1 ? 1 : 0)))
      return `${open}\n${lines.join(",\n")}\n${indent}${close}`
    }
  }
}

const wrapped = (before: string, code: Code, after = ""): Code =>
  typeof code === "string"
    ? before + code + after
    : { flat: code.flat && before + code.flat + after, broken: (indent) => before + code.broken(indent) + after }

export const call = (callee: string, ...args: ReadonlyArray<Code>): Code => group(`${callee}(`, args, ")", "", false)

/** A call whose last argument, an object or an array, opens on the line of the call. */
export const callWith = (callee: string, args: ReadonlyArray<string>, last: Code): Code =>
  wrapped(`${callee}(${args.map((arg) => `${arg}, `).join("")}`, last, ")")

export const array = (items: ReadonlyArray<Code>, options?: { readonly tall: boolean }): Code =>
  group("[", items, "]", "", options?.tall === true)

export const strings = (texts: ReadonlyArray<string>): Code => array(texts.map(literal))

/** A key, which must be an identifier, its value, and a comment for the line above. */
export type Entry = readonly [key: string, value: Code, comment?: string | undefined]

export const object = (entries: ReadonlyArray<Entry>, options?: { readonly tall: boolean }): Code => {
  const items = entries.map(([key, value, comment]): Code => {
    const item = wrapped(`${key}: `, value)
    if (comment === undefined) return item
    return {
      flat: undefined,
      broken: (indent) => `// ${printable(comment)}\n${indent}${layOut(item, indent, indent.length + 1)}`
    }
  })
  return group("{", items, "}", " ", options?.tall === true)
}

/** A statement at the top level. */
export const statement = (before: string, code: Code, after = ""): string =>
  before + layOut(code, "", before.length + after.length) + after

export const importLine = (names: ReadonlyArray<string>, from: string): string =>
  `import { ${names.join(", ")} } from ${literal(from)}`

/** Paragraphs with an empty line between them. */
export const file = (...paragraphs: ReadonlyArray<string | ReadonlyArray<string>>): string =>
  `${paragraphs.map((lines) => (typeof lines === "string" ? lines : lines.join("\n"))).join("\n\n")}\n`
