/** The names of indexes and constraints. Each fits every database, and gets a number when it is taken. */
import { Hash } from "effect"
import { partsOf } from "./names.ts"

const maxNameBytes = 63
const encoder = new TextEncoder()
const bytesIn = (text: string): number => encoder.encode(text).length

const fitted = (name: string): string => {
  if (bytesIn(name) <= maxNameBytes) return name
  const tail = `_${(Hash.string(name) >>> 0).toString(36)}`
  const head = Array.from(name)
  while (bytesIn(head.join("") + tail) > maxNameBytes) head.pop()
  return head.join("") + tail
}

export const nameFor = (table: string, columns: ReadonlyArray<string>, suffix: string): string =>
  fitted([partsOf({ name: table })[1], ...columns, suffix].join("_"))

const numbered = (name: string, n: number): string => (n === 1 ? name : fitted(`${name}_${n}`))

export const freeName = (name: string, isTaken: (name: string) => boolean): string => {
  for (let n = 1; ; n++) if (!isTaken(numbered(name, n))) return numbered(name, n)
}

const mostClashes = 50

/** Whether `freeName` could have turned `name` into `found`. */
export const isVariantOf = (name: string, found: string): boolean =>
  Array.from({ length: mostClashes }, (_, i) => numbered(name, i + 1)).includes(found)
