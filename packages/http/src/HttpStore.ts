/** Binds a repository to a `Resource` in another service. Its callers do not change. */
import type { Duration, Effect, Layer } from "effect"
import type { Repository } from "effect-repository"
import type { HttpClient, HttpClientRequest } from "effect/http"
import { contractOf } from "./internal/resource/contract.ts"
import { bind } from "./internal/store/store.ts"
import type * as Resource from "./Resource.ts"

type Placeholders<Row, Sensitive> = {
  readonly [K in keyof Row]?: K extends Sensitive ? Row[K] : (visible: Resource.Public<Row[K]>) => Row[K]
}

/** Where the resource is, and how to call it. */
export interface Options<C extends Repository.Class, R = never> {
  /** What comes before the resource's path, such as `"https://crm.internal/v1"`. */
  readonly url: string
  /** For each attempt at a request, to the end of its body. 10 seconds by default. */
  readonly timeout?: Duration.Input | undefined
  /** How often a read is sent again after a network failure, a timeout, or a 429, 502, 503 or 504. 2 by default. */
  readonly retries?: number | undefined
  /** Adds credentials, or the caller's tenant, to each request. It runs in the caller's context. */
  readonly prepare?:
    | ((request: HttpClientRequest.HttpClientRequest) => Effect.Effect<HttpClientRequest.HttpClientRequest, unknown, R>)
    | undefined
  /**
   * What rows hold in place of each sensitive field, which a resource never sends. Without one, any call that would
   * give a whole row fails. For a field that only has secrets inside, give a function that adds them to the rest.
   *
   * @example
   * placeholders: { password: "", smtp: (visible: { host: string }) => ({ ...visible, apiKey: Redacted.make("") }) }
   */
  readonly placeholders?: Placeholders<Repository.RowOf<C>, Resource.Sensitive<C>> | undefined
}

/**
 * Takes the place of the repository's own `layer`. The declared pipes run in the other service, so their services are
 * not needed here. A mistake in the options throws.
 *
 * @example
 * HttpStore.layer(customers, { url: "https://crm.internal" }).pipe(Layer.provide(FetchHttpClient.layer))
 */
export const layer = <C extends Repository.Class, R = never>(
  resource: Resource.Of<C>,
  options: Options<NoInfer<C>, R>
): Layer.Layer<C["Identifier"], never, HttpClient.HttpClient | R> =>
  bind(contractOf(resource), options as never) as never
