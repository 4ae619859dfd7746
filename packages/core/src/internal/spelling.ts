/** Finds the name that a user meant. `csv` reaches it through the private import `#spelling`. */

/** Edits between two names, where swapping two neighbouring letters is one. */
export const editDistance = (a: string, b: string): number => {
  const rows = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j))
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      const replaced = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1)
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        replaced,
        swapped ? rows[i - 2][j - 2] + 1 : Infinity
      )
    }
  }
  return rows[a.length][b.length]
}

const folded = (name: string): string =>
  name
    .slice(0, 64)
    .toLowerCase()
    .replace(/[^a-z\d]/g, "")

/** The known name that `given` differs from only by case, punctuation or a slip of the keys. */
export const nearestName = (given: string, known: ReadonlyArray<string>): string | undefined =>
  known
    .map((name) => ({ name, edits: editDistance(folded(given), folded(name)) }))
    .filter(({ name, edits }) => edits <= (name.length > 6 ? 2 : name.length > 2 ? 1 : 0))
    .toSorted((a, b) => a.edits - b.edits)[0]?.name

/**
 * Says what to write instead, if a key of `given` is a misspelling of a known option or one of the `foreign` names that
 * other libraries use. Other keys pass, since options are often spread from a larger object.
 */
export const misspeltOption = (
  given: object,
  known: ReadonlyArray<string>,
  foreign: Readonly<Record<string, string>> = {}
): string | undefined => {
  for (const [key, value] of Object.entries(given)) {
    if (known.includes(key) || value === undefined) continue
    const meant = nearestName(key, [...known, ...Object.keys(foreign)])
    if (meant !== undefined) return `\`${key}\` is not an option; use ${foreign[meant] ?? `\`${meant}\``}`
  }
  return undefined
}

const transactionOptions = ["attempts", "schedule", "isolation"]
const foreignTransactionOptions = { isolationLevel: "`isolation`", retries: "`attempts`", maxRetries: "`attempts`" }

/** What is wrong with the names of a transaction's options, if anything. */
export const misspeltTransactionOption = (options: object): string | undefined =>
  misspeltOption(options, transactionOptions, foreignTransactionOptions)
