/** Which methods an API has at a URL. Effect's router looks at one method only, and says 404 for the rest. */
import { FindMyWay } from "effect/http"
import type { HttpApi } from "effect/http-api"

export const allowedMethods = (
  api: HttpApi.Top,
  config: Partial<FindMyWay.RouterConfig>
): ((url: string) => Array<string>) => {
  const endpoints = Object.values(api.groups).flatMap((group) => Object.values(group.endpoints))
  // A router for each, since one router would throw on two paths that it takes for the same.
  const routes = endpoints.map(({ method, path }) => {
    const router = FindMyWay.make<true>(config)
    router.on(method, path as FindMyWay.PathInput, true)
    return { method, router }
  })
  return (url) => {
    const found = routes.filter(({ method, router }) => router.find(method, url) !== undefined)
    return [...new Set(found.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method])))]
  }
}
