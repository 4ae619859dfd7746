/** The method, path and parameters of each endpoint. */
import type { AnyEndpoint } from "../../Resource.ts"
import type { Parameter } from "../query/parameters.ts"

interface Route {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE"
  readonly keyed: boolean
  readonly suffix: string
  readonly parameters: ReadonlyArray<Parameter>
}

const onOneRow = { keyed: true, parameters: ["filter", "trashed"] } as const

export const routes: Readonly<Record<AnyEndpoint, Route>> = {
  index: {
    method: "GET",
    keyed: false,
    suffix: "",
    parameters: ["filter", "sort", "include", "fields", "page", "perPage", "after", "before", "trashed"]
  },
  show: { method: "GET", keyed: true, suffix: "", parameters: ["filter", "include", "fields", "trashed"] },
  store: { method: "POST", keyed: false, suffix: "", parameters: [] },
  update: { method: "PATCH", suffix: "", ...onOneRow },
  replace: { method: "PUT", suffix: "", ...onOneRow },
  destroy: { method: "DELETE", suffix: "", ...onOneRow },
  restore: { method: "POST", suffix: "/restore", ...onOneRow },
  forceDestroy: { method: "DELETE", suffix: "/force", ...onOneRow },
  bulk: { method: "POST", keyed: false, suffix: "/bulk", parameters: [] }
}

/** The path beneath the resource's own, given the segments of a key. */
export const pathOf = (endpoint: AnyEndpoint, key: ReadonlyArray<string>): string =>
  (routes[endpoint].keyed ? key.map((segment) => `/${segment}`).join("") : "") + routes[endpoint].suffix

const maxSegmentLength = 100

/** False for text that a URL would lose, or that Effect's router would not match. */
export const fitsInPath = (segment: string): boolean => !/^\.{0,2}$/.test(segment) && segment.length <= maxSegmentLength
