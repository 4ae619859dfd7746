/** The keys of the latest rows, in 3 MB whatever their length. It keeps 64-bit hashes, in two tables that take turns. */

/** A key is found again if it comes within this many rows. */
export const reach = 100_000

const slots = 2 ** 17
/** A slot holds the two halves of a hash and a line, which is 0 while it is free. */
const width = 3

const hashOf = (key: string, seed: number, factor: number): number => {
  let hash = seed
  for (let i = 0; i < key.length; i++) {
    hash = Math.imul(hash ^ key.charCodeAt(i), factor)
    hash ^= hash >>> 15
  }
  return hash >>> 0
}

/** Where the hash is, or else the free slot for it. */
const placeOf = (table: Uint32Array, low: number, high: number): number => {
  for (let slot = low % slots; ; slot = (slot + 1) % slots) {
    const at = slot * width
    if (table[at + 2] === 0 || (table[at] === low && table[at + 1] === high)) return at
  }
}

export class RecentKeys {
  private newer = new Uint32Array(slots * width)
  private older = new Uint32Array(slots * width)
  private count = 0

  /** Gives the line on which the key last came, if it is remembered. */
  add(key: string, line: number): number | undefined {
    if (this.count === reach) [this.newer, this.older, this.count] = [this.older.fill(0), this.newer, 0]
    const [low, high] = [hashOf(key, 0x811c9dc5, 0x9e3779b1), hashOf(key, 0x27d4eb2f, 0x85ebca6b)]
    const { newer, older } = this
    const at = placeOf(newer, low, high)
    const earlier = newer[at + 2] || older[placeOf(older, low, high) + 2]
    newer[at] = low
    newer[at + 1] = high
    newer[at + 2] = line
    this.count++
    return earlier || undefined
  }
}
