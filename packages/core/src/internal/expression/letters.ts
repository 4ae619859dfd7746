/** What `lower` and `fold` do to each character. Every store works from these tables, and none from its locale. */

/** Where Unicode 5.2 has capitals. It is the newest version whose cases both MySQL and MariaDB know. */
const capitals = [
  [0x41, 0x37e],
  [0x380, 0x525],
  [0x531, 0x556],
  [0x10a0, 0x10c5],
  [0x1e00, 0x1fff],
  [0x2126, 0x2183],
  [0x24b6, 0x24cf],
  [0x2c00, 0x2c2e],
  [0x2c60, 0x2ced],
  [0xa640, 0xa65f],
  [0xa662, 0xa697],
  [0xa722, 0xa78b],
  [0xff21, 0xff3a],
  [0x10400, 0x10427]
]

/** Latin, Greek and Cyrillic, and the accents that follow a letter in decomposed text. */
const accented = [
  [0xc0, 0x24f],
  [0x300, 0x4ff],
  [0x1e00, 0x1fff]
]

/** Letters that Unicode does not decompose, with the letter that readers take each for. */
const variants: Readonly<Record<string, string>> = { ø: "o", ł: "l", đ: "d", ħ: "h", ŧ: "t", ı: "i", ς: "σ" }

const charactersIn = (ranges: ReadonlyArray<ReadonlyArray<number>>): Array<string> =>
  ranges.flatMap(([from, to]) => Array.from({ length: to - from + 1 }, (_, i) => String.fromCodePoint(from + i)))

const tableOf = (characters: Iterable<string>, change: (character: string) => string): ReadonlyMap<string, string> =>
  new Map(Array.from(characters, (each) => [each, change(each)] as const).filter(([from, to]) => from !== to))

let lower: ReadonlyMap<string, string> | undefined
let fold: ReadonlyMap<string, string> | undefined

// "İ" alone has a lower case of two characters: "i" and a dot.
export const lowerLetters = (): ReadonlyMap<string, string> =>
  (lower ??= tableOf(charactersIn(capitals), (character) => Array.from(character.toLowerCase())[0]))

const withoutAccent = (character: string): string => {
  if (/[\u0300-\u036f]/.test(character)) return ""
  const base = /^(\p{L})[\u0300-\u036f]+$/u.exec(character.normalize("NFD"))?.[1] ?? character
  return variants[base] ?? base
}

export const foldLetters = (): ReadonlyMap<string, string> => {
  if (fold !== undefined) return fold
  const bare = tableOf(charactersIn(accented), withoutAccent)
  return (fold = tableOf(new Set([...lowerLetters().keys(), ...bare.keys()]), (character) => {
    const small = lowerLetters().get(character) ?? character
    return bare.get(small) ?? small
  }))
}
