/** The runtime form of `Column.increment`. */
export class Increment<out A> {
  readonly amount: A
  // A hidden member makes the type nominal, as the class is at run time.
  declare protected readonly brand: never

  constructor(amount: A) {
    this.amount = amount
  }
}
