/** Seeded choices. */
import { Effect, Random } from "effect"

export class Dice {
  private readonly random: Random.Random
  private readonly palettes = new Map<ReadonlyArray<unknown>, ReadonlyArray<unknown>>()

  /** Whether it may choose what only an extended store can do. */
  readonly extended: boolean

  constructor(seed: string, extended = true) {
    this.extended = extended
    this.random = Effect.runSync(Random.withSeed(Random.Random, seed))
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.random.nextDoubleUnsafe() * (high - low + 1))
  }

  chance(probability: number): boolean {
    return this.random.nextDoubleUnsafe() < probability
  }

  pick<A>(values: ReadonlyArray<A>): A {
    return values[this.between(0, values.length - 1)]
  }

  times<A>(low: number, high: number, make: (i: number) => A): Array<A> {
    return Array.from({ length: this.between(low, high) }, (_, i) => make(i))
  }

  /** Some of the values, each at most once, in any order. */
  some<A>(values: ReadonlyArray<A>, low: number, high: number): Array<A> {
    const left = [...values]
    return this.times(low, Math.min(high, left.length), () => left.splice(this.between(0, left.length - 1), 1)[0])
  }

  weighted<A>(...choices: ReadonlyArray<readonly [weight: number, make: () => A]>): A {
    let left = this.random.nextDoubleUnsafe() * choices.reduce((sum, [weight]) => sum + weight, 0)
    return choices.find(([weight]) => (left -= weight) < 0)![1]()
  }

  /** Mostly one of a few neighbours in the list, the same few all through a program, so that ties are common. */
  usual<A>(values: ReadonlyArray<A>): A {
    if (!this.palettes.has(values)) {
      const from = this.between(0, values.length - 1)
      const near = this.times(4, 4, (i) => values[(from + i) % values.length])
      this.palettes.set(values, [...near, ...this.some(values, 2, 2)])
    }
    return this.pick(this.chance(0.9) ? (this.palettes.get(values) as ReadonlyArray<A>) : values)
  }
}
