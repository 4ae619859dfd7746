/** What the benchmark asks of each queue. */
export interface Queue {
  /** Adds messages, by the quickest way there is. It is not timed. */
  readonly fill: (count: number) => Promise<unknown>
  /** Takes and completes this many messages, `atOnce` at a time, and calls `handle` with each one's number. */
  readonly drain: (count: number, atOnce: number, handle: (n: number) => void) => Promise<unknown>
  /** A query for the number of completed messages. */
  readonly completed: string
  readonly close: () => Promise<unknown>
}

export type Connect = (url: string) => Promise<Queue>

export const poolSize = 10
