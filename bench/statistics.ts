/** Summaries of rounds, and tables of them. */
const quantile = (samples: ReadonlyArray<number>, q: number): number => {
  const sorted = samples.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * q
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1)
}

export const median = (samples: ReadonlyArray<number>): number => quantile(samples, 0.5)

export const figure = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 })

/** The median, and half the interquartile range as a share of it. */
export const summary = (samples: ReadonlyArray<number>): string =>
  `${figure(median(samples))} ±${Math.round((50 * (quantile(samples, 0.75) - quantile(samples, 0.25))) / median(samples))}%`

export const printTable = (
  title: string,
  head: ReadonlyArray<string>,
  rows: ReadonlyArray<ReadonlyArray<string>>
): void => {
  const lines = [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`)
  console.log(`\n${title}\n\n${lines.join("\n")}`)
}

export interface Target {
  readonly work: string
  readonly against: string
  readonly ratio: number
  readonly atLeast?: number
  readonly atMost?: number
}

export const printTargets = (targets: ReadonlyArray<Target>): void =>
  printTable(
    "Targets",
    ["work", "against", "ratio", "target", "met"],
    targets.map(({ work, against, ratio, atLeast, atMost }) => [
      work,
      against,
      `${figure(ratio)} ×`,
      atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`,
      ratio >= (atLeast ?? 0) && ratio <= (atMost ?? Infinity) ? "yes" : "no"
    ])
  )
