/**
 * From bytes to text. ASCII reads the same in UTF-8 and Windows-1252, so the choice between them waits for the first
 * other byte, however late it comes. Whatever contradicts that choice afterwards is an error, never a wrong character.
 */
import { encodingOf, signatureLength } from "./signature.ts"

export interface Decoded {
  readonly text: string
  /** Why decoding stopped where `text` ends. */
  readonly fault?: string
}

type Decode = (bytes: Uint8Array, last: boolean) => Decoded

const joined = (a: Uint8Array, b: Uint8Array): Uint8Array => {
  if (a.length === 0) return b
  const both = new Uint8Array(a.length + b.length)
  both.set(a)
  both.set(b, a.length)
  return both
}

// Some versions of Node decode Windows-1252 as ISO-8859-1, which has control codes in these 32 places.
const upperRows = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ"
const latin = new TextDecoder("windows-1252")
const western = (bytes: Uint8Array): string =>
  latin.decode(bytes).replace(/[\x80-\x9F]/g, (code) => upperRows[code.charCodeAt(0) - 0x80])

/** What text in UTF-8 looks like when it is read as Windows-1252. */
const garbledUtf8 = new RegExp(`[ÂÃ][${upperRows}\xA0-\xBF]|â€[${upperRows}\xA0-\xBF]|ï»¿`)

/** What Western text does not have, and text in another code page soon does when it is read as Windows-1252. */
const notWestern = new RegExp(
  [
    "[\\x81\\x8D\\x8F\\x90\\x9D]",
    // Cyrillic, Greek, Hebrew, Arabic and East Asian words
    "[\\xA1-\\xFF]{3}[\\xC0-\\xFF]|(?:[ƒ‚][^ ]){2}",
    // Letters of Central European, Mac and DOS code pages, which land on symbols and capitals
    "[a-z][‚ƒ„†‡ˆ‰‹›”˜¡¢£¤¥§±¹³¼¾¿][a-z]|[a-z][ŠŒŽŸ](?![A-Z])"
  ].join("|")
)

const overlap = 3

const guessedWestern = (): Decode => {
  let tail = ""
  return (bytes) => {
    const text = western(bytes)
    const seen = tail + text
    const stop = (at: number, fault: string) => ({ text: text.slice(0, Math.max(0, at - tail.length)), fault })
    const mixed = seen.search(garbledUtf8)
    if (mixed >= 0)
      return stop(mixed, "the file mixes Windows-1252 and UTF-8; save it in one encoding, or pass `encoding`")
    const odd = seen.search(notWestern)
    if (odd >= 0) {
      const examples = '"windows-1250", "windows-1251", "macintosh" or "shift_jis"'
      return stop(
        odd,
        `the text is not UTF-8, and does not look like Windows-1252; pass \`encoding\`, such as ${examples}`
      )
    }
    tail = seen.slice(-overlap)
    return { text }
  }
}

const strict = (encoding: string, advice: string, ignoreBOM = false): Decode => {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM })
  if (decoder.encoding === "windows-1252") return (bytes) => ({ text: western(bytes) })
  return (bytes, last) => {
    try {
      return { text: decoder.decode(bytes, { stream: !last }) }
    } catch {
      // Only the line matters here. The bytes may start with the end of a character, which is not the fault.
      const loose = new TextDecoder(encoding).decode(bytes).replace(/^\uFFFD+/, "")
      const text = loose.slice(0, Math.max(0, loose.indexOf("\uFFFD")))
      return { text, fault: `the text is not valid ${decoder.encoding.toUpperCase()}; ${advice}` }
    }
  }
}

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true })
const longestCharacter = 4

const startsAsUtf8 = (bytes: Uint8Array): boolean =>
  !utf8.decode(bytes.subarray(0, longestCharacter)).startsWith("\uFFFD") ||
  (bytes[0] === 0xef && bytes[1] === 0xbf && bytes[2] === 0xbd)

const undecided = (): Decode => {
  let chosen: Decode | undefined
  let held: Uint8Array = new Uint8Array()
  return (more, last) => {
    if (chosen !== undefined) return chosen(more, last)
    const bytes = joined(held, more)
    let at = 0
    while (at < bytes.length && bytes[at] < 0x80) at++
    if (at === bytes.length || (bytes.length - at < longestCharacter && !last)) {
      // The letter before is kept too, since it helps to tell code pages apart.
      const end = last ? at : Math.max(0, at - 1)
      held = Uint8Array.from(bytes.subarray(end))
      return { text: utf8.decode(bytes.subarray(0, end)) }
    }
    chosen = startsAsUtf8(bytes.subarray(at))
      ? strict("utf-8", "earlier lines are, so save the file in one encoding, or pass `encoding`", true)
      : guessedWestern()
    return chosen(bytes, last)
  }
}

export const makeDecoder = (given: string | undefined): Decode => {
  let decode: Decode | undefined
  let held: Uint8Array = new Uint8Array()
  return (more, last) => {
    if (decode !== undefined) return decode(more, last)
    const bytes = joined(held, more)
    if (bytes.length < signatureLength && !last) {
      held = Uint8Array.from(bytes)
      return { text: "" }
    }
    const encoding = encodingOf(bytes, given)
    const advice = encoding === given ? "pass the right `encoding`" : "the file is damaged, or mixes encodings"
    decode = encoding === undefined ? undecided() : strict(encoding, advice)
    return decode(bytes, last)
  }
}
