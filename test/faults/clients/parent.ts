/** A client's side of the exchange with the test that started it. */
import { Stream } from "effect"
import { createInterface } from "node:readline"

export const settings = <A>(): A => JSON.parse(process.argv[2])

export const report = <Message extends object>(message: Message): void =>
  void process.stdout.write(`${JSON.stringify(message)}\n`)

// The input ends when the test's process does, however that came about, so no client outlives it.
const input = createInterface(process.stdin).on("close", () => process.exit(1))
const lines = input[Symbol.asyncIterator]()

export const requests = <Request>(): Stream.Stream<Request, unknown> =>
  Stream.map(
    Stream.fromAsyncIterable(lines, (error) => error),
    (line): Request => JSON.parse(line)
  )
