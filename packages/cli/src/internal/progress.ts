/** A progress bar on standard error. It is drawn only on a terminal, and is erased with its scope. */
import { Effect, type Scope } from "effect"
import { remark } from "./output.ts"

export interface Progress {
  /** From 0 to 1, or `undefined` when the total is not known. */
  readonly fraction: number | undefined
  readonly label: string
}

const maxBarWidth = 30
const redrawMillis = 80
const erase = "\r\x1b[K"

/** It never reaches the last column, since a line that wraps could not be drawn over. */
export const progressLine = ({ fraction, label }: Progress, columns: number): string => {
  if (fraction === undefined) return label.slice(0, columns - 1)
  const done = Math.min(1, fraction)
  const text = `${String(Math.floor(done * 100)).padStart(3)}%  ${label}`
  const width = Math.max(0, Math.min(maxBarWidth, columns - text.length - 2))
  const filled = Math.floor(done * width)
  return `${"█".repeat(filled)}${"░".repeat(width - filled)} ${text}`.slice(0, columns - 1)
}

export const drawsProgress = (): boolean => process.stderr.isTTY === true && process.env.TERM !== "dumb"

/** Clears the line first. The bar comes back below it, when it is next drawn. */
export const remarkAboveBar = (line: string): Effect.Effect<void> =>
  Effect.suspend(() => {
    if (drawsProgress()) process.stderr.write(erase)
    return remark(line)
  })

/** Gives the function that redraws the bar. */
export const progressBar: Effect.Effect<(progress: Progress) => void, never, Scope.Scope> = Effect.gen(function* () {
  if (!drawsProgress()) return () => {}
  let drawnAt = -Infinity
  yield* Effect.addFinalizer(() => Effect.sync(() => process.stderr.write(erase)))
  return (progress: Progress) => {
    if (performance.now() - drawnAt < redrawMillis) return
    drawnAt = performance.now()
    process.stderr.write(`\r${progressLine(progress, process.stderr.columns || 80)}\x1b[K`)
  }
})
