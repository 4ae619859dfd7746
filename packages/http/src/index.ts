/** HTTP on both sides of a repository: REST endpoints in front of one, and a remote resource behind one. */
export * as HttpError from "./HttpError.ts"
export * as HttpStore from "./HttpStore.ts"
export * as QueryString from "./QueryString.ts"
export * as Resource from "./Resource.ts"
