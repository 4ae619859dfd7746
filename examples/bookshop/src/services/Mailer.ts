import { Context, Effect, Layer } from "effect"

export class Mailer extends Context.Service<
  Mailer,
  { readonly send: (to: string, subject: string) => Effect.Effect<void> }
>()("Mailer") {
  /** Writes each mail to the log. */
  static readonly layerLog = Layer.succeed(Mailer, { send: (to, subject) => Effect.log(`Mail to ${to}: ${subject}`) })
}
