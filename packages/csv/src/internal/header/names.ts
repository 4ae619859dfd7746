/** How a header is compared with the name of a field. */
import type { Repository } from "effect-repository"
import { editDistance } from "#spelling"

export const loose = (name: string): string =>
  name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.\-\p{Cf}]/gu, "")

/** Also without accents and the marks of a form, as in `In stock?` and `E-mail *`. A unit or a `%` changes the meaning. */
export const looser = (name: string): string =>
  loose(name)
    .normalize("NFD")
    .replace(/[?¿!*:]|[\u0300-\u036f]/g, "")

const maxCompared = 64

/** Lower is closer. A name within the other ranks after any slip of the keyboard. */
const distance = (header: string, name: string): number => {
  const shorter = Math.min(header.length, name.length)
  const slips = Math.min(Math.floor(shorter / 3), 2)
  const difference = Math.abs(header.length - name.length)
  const edits = difference <= slips ? editDistance(header, name) : Infinity
  if (edits <= slips) return edits
  return shorter >= 3 && (header.includes(name) || name.includes(header)) ? 2 + difference : Infinity
}

/** The position of the header that was most likely meant for this field. */
export const likelyHeader = (
  { name, column }: Repository.FieldDescription,
  headers: ReadonlyMap<number, string>
): number | undefined => {
  let [best, least]: [number | undefined, number] = [undefined, Infinity]
  for (const [position, header] of headers) {
    const bare = looser(header.slice(0, maxCompared).replace(/\(.*\)|\[.*\]/g, "")).replace(/[^\p{L}\p{N}]/gu, "")
    const found = Math.min(distance(bare, looser(name)), distance(bare, looser(column.name)))
    if (found < least) [best, least] = [position, found]
  }
  return best
}
