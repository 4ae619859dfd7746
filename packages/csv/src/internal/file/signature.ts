/** What the first bytes of a file tell: that it is not text at all, or that it is UTF-16 or marked UTF-8. */
import { InvalidCsv } from "../../Errors.ts"

export const signatureLength = 64

const saveAsCsv = "save it as CSV first"

const foreign: ReadonlyArray<readonly [start: string, reason: string]> = [
  ["PK\x03\x04", `it is a workbook (.xlsx, .ods, .numbers) or a ZIP archive; ${saveAsCsv}`],
  ["\xD0\xCF\x11\xE0", `it is an Excel workbook (.xls, or one with a password); ${saveAsCsv}`],
  ["\x1F\x8B", "it is compressed with gzip; unpack it first"],
  ["%PDF-", "it is a PDF document"],
  ["SQLite format 3", "it is an SQLite database"],
  ["\xFF\xFE\0\0", "it is UTF-32 text; save it as UTF-8"],
  ["\0\0\xFE\xFF", "it is UTF-32 text; save it as UTF-8"]
]

const marks = [
  ["\xEF\xBB\xBF", "utf-8"],
  ["\xFF\xFE", "utf-16le"],
  ["\xFE\xFF", "utf-16be"]
]

/** The encoding that the start of the file, or else `given`, decides. */
export const encodingOf = (bytes: Uint8Array, given: string | undefined): string | undefined => {
  const head = bytes.subarray(0, signatureLength)
  const start = String.fromCharCode(...head)
  const reason = foreign.find(([signature]) => start.startsWith(signature))?.[1]
  if (reason !== undefined) throw new InvalidCsv({ kind: "NotCsv", reason })
  const marked = marks.find(([mark]) => start.startsWith(mark))?.[1]
  if (marked !== undefined || given !== undefined) return marked ?? given
  // In UTF-16 every other byte of Latin text is zero.
  const [even, odd] = [0, 1].map((parity) => head.filter((byte, i) => byte === 0 && i % 2 === parity).length)
  if (Math.max(even, odd) * 8 <= head.length || Math.min(even, odd) * 4 > Math.max(even, odd)) return undefined
  return odd > even ? "utf-16le" : "utf-16be"
}

/** Formats that are text, and that tools hand out under the name of a spreadsheet. */
export const refuseOtherText = (start: string): void => {
  const refuse = (reason: string) => new InvalidCsv({ kind: "NotCsv", reason })
  if (/^\s*<(\?xml|!doctype|html|table)\b/i.test(start)) throw refuse(`it is XML or HTML; ${saveAsCsv}`)
  if (/^\s*(\[\s*)?\{\s*"[^"]*"\s*:/.test(start)) throw refuse("it is JSON")
  if (start.includes("\0")) throw refuse("it holds NUL bytes, so it is binary, or text that needs `encoding`")
}
