/** Values of the types that have no counterpart. A field has one as its example, and a factory uses that. */
import type { Column } from "../catalog/catalog.ts"

const examples: ReadonlyArray<readonly [declared: RegExp, example: string]> = [
  [/^(timestamp|datetime)/, "2024-01-01 12:00:00"],
  [/^time/, "12:00:00"],
  [/^date$/, "2024-01-01"],
  [/^interval/, "01:00:00"],
  [/^inet6/, "2001:db8::1"],
  [/^(inet|cidr)/, "192.0.2.1"],
  [/^macaddr/, "00:00:5e:00:53:01"],
  [/^(money|numeric|real|double precision|oid|bit varying|bit\(1\))/, "1"],
  [/^point$/, "(0,0)"],
  [/^ltree$/, "top"],
  [/multirange$/, "{}"],
  [/range$/, "empty"],
  [/^(hstore$|set\()/, ""]
]

export const exampleOf = ({ declared, unmapped }: Column): string | undefined =>
  unmapped ? examples.find(([pattern]) => pattern.test(declared.toLowerCase()))?.[1] : undefined
