/** Tells from a column's name whether it holds a secret. */
import { snake } from "../generate/names.ts"

const word = (alternatives: string): RegExp => new RegExp(`(^|_)(${alternatives})\\d*(_|$)`)

const purposes =
  "access|activation|api|app|auth|backup|client|confirmation|encryption|license|master|private|recovery|reset|secret|" +
  "security|session|signing|ssh|verification"

const secrets = word(
  `(user|api|access|auth|refresh|client)?(password|passwd|passphrase|passcode|pwd|secret|token|credential)s?|` +
    `salt|t?otp|(^|(user|admin|db|smtp|mail|ftp|proxy)_)pass|(${purposes})_?keys?|` +
    "(activation|auth|authorization|backup|confirmation|recovery|reset|security|verification|two_factor|2fa|mfa)_codes?"
)

const doubtful =
  /(^|_)(pass|key|hash|digest|pin|seed|nonce|signature|ssn|cvv|cvc|iban|card_number|cookies?|session_data|encrypted_.+)$/

/** A name that ends so tells of a secret, and does not hold one. */
const facts =
  /_(at|on|date|time|ids?|type|kind|name|count|length|url|uri|endpoint|method|algorithm|version|status|scopes?|expires?|expiry|policy|format|required|enabled)$/

const harmless =
  /(^|_)(meta|public|foreign|primary|sort|cache|config|setting|option|lookup|translation|object|idempotency)_key$/

export const secrecyOf = (table: string, column: string): "secret" | "doubtful" | undefined => {
  const name = snake(column)
  if (facts.test(name) || harmless.test(name)) return undefined
  // As in `Password.hash` and `api_keys.value`.
  if (secrets.test(name) || (/^(hash|digest|key|value|code)$/.test(name) && secrets.test(snake(table)))) return "secret"
  return doubtful.test(name) ? "doubtful" : undefined
}
