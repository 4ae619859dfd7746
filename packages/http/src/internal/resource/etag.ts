/**
 * Entity tags and the conditions on them. A tag is `"STATE.BODY"`. BODY is a hash of the response, for
 * `If-None-Match`. STATE is the row's version, or a hash of its public fields, so `If-Match` takes a tag from a
 * response with any `fields` or `include`. Hashes of the included child rows may follow, each after a dot. Only what
 * may be sent is ever hashed.
 */
import { Effect, Struct } from "effect"
import * as Base64Url from "effect/encoding/Base64Url"
import type { Headers } from "effect/http"
import { PreconditionFailed } from "../../HttpError.ts"
import type { Plain } from "../query/rules.ts"
import type { Contract } from "./contract.ts"

const encoder = new TextEncoder()

const hash = (text: string): Effect.Effect<string> =>
  Effect.map(
    Effect.promise(() => crypto.subtle.digest("SHA-256", encoder.encode(text))),
    (digest) => Base64Url.encode(new Uint8Array(digest, 0, 15))
  )

/** `row` is the JSON of a whole row. */
export const stateOf = ({ version, description }: Contract, row: Plain): Effect.Effect<string> => {
  if (version !== undefined) return Effect.succeed(String(row[version] ?? 0))
  const own = description.fields.map(({ name }) => name)
  return hash(JSON.stringify(Struct.pick(row, own)))
}

/** One for each of the contract's `children`, which is empty if the row's JSON does not include them. */
export const childHashesOf = ({ children }: Contract, row: Plain): Effect.Effect<Array<string>> =>
  Effect.forEach(children, (name) => (name in row ? hash(JSON.stringify(row[name])) : Effect.succeed("")))

/** A list has no state of its own. */
export const tagOf = (
  state: string | undefined,
  body: string,
  children: ReadonlyArray<string> = []
): Effect.Effect<string> =>
  Effect.map(hash(body), (digest) =>
    state === undefined ? `"${digest}"` : `"${[state, digest, ...children].join(".").replace(/\.+$/, "")}"`
  )

/**
 * A proxy that compresses marks a tag as weak. The state in it still tells one version of a row from another, so
 * `If-Match` takes such a tag too.
 */
const tagsIn = (header: string): Array<string> =>
  header.split(",").map((tag) => tag.trim().replace(/^W\//, "").replaceAll('"', ""))

const hasState = (header: string, state: string): boolean =>
  header.trim() === "*" || tagsIn(header).some((tag) => tag.split(".", 1)[0] === state)

/** The hashes of children in each tag of `If-Match` that has this state. `*` is not a tag. */
export const childHashesIn = ({ "if-match": header = "" }: Headers.Headers, state: string): Array<Array<string>> =>
  tagsIn(header)
    .map((tag) => tag.split("."))
    .filter(([own]) => own === state)
    .map((parts) => parts.slice(2))

export const isConditional = (headers: Headers.Headers): boolean => "if-match" in headers || "if-none-match" in headers

export const isNotModified = ({ "if-none-match": header }: Headers.Headers, tag: string): boolean =>
  header !== undefined && (header.trim() === "*" || tagsIn(header).includes(tag.slice(1, -1)))

export const rowChanged = (): PreconditionFailed =>
  new PreconditionFailed({ message: "If-Match: The row has changed. Read it again, then retry with its new ETag" })

export const checkIfMatch = (
  { "if-match": header }: Headers.Headers,
  state: string
): Effect.Effect<void, PreconditionFailed> =>
  header === undefined || hasState(header, state) ? Effect.void : Effect.fail(rowChanged())

/** On a write, `If-None-Match` says which rows to leave alone. */
export const checkBeforeWrite = (headers: Headers.Headers, state: string): Effect.Effect<void, PreconditionFailed> => {
  const header = headers["if-none-match"]
  return header !== undefined && hasState(header, state)
    ? Effect.fail(new PreconditionFailed({ message: "If-None-Match: The row exists and matches" }))
    : checkIfMatch(headers, state)
}
