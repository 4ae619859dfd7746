/** Why a call to a repository in another service is refused. */
export const unforwardable = (what: string): string =>
  `${what} does not reach a repository in another service; give that service an endpoint for it`
