/** What commands print. Results go to standard output, and remarks to standard error. */
import { Console, type Effect } from "effect"

/** Names from a database or a file may hold line breaks and terminal escapes. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`
  })

export const say = (line: string): Effect.Effect<void> => Console.log(printable(line))

export const remark = (line: string): Effect.Effect<void> => Console.error(printable(line))

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`
