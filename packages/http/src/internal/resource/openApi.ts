/** Adds to an endpoint's OpenAPI operation what its schemas cannot say. */
import type { AnyEndpoint } from "../../Resource.ts"
import { operatorNames } from "../query/filter.ts"
import { aliases, type Parameter } from "../query/parameters.ts"
import { defaultPerPage } from "../query/parse.ts"
import type { Plain, Rules } from "../query/rules.ts"
import { syntaxes } from "../query/values.ts"
import type { Body } from "./body.ts"
import { accepted, bodyFor, type Contract } from "./contract.ts"
import { routes } from "./routes.ts"

const summaries: Readonly<Record<AnyEndpoint, string>> = {
  index: "List",
  show: "Get one of the",
  store: "Add to the",
  update: "Change one of the",
  replace: "Replace one of the",
  destroy: "Delete one of the",
  restore: "Restore one of the",
  forceDestroy: "Delete for good one of the",
  bulk: "Write many"
}

const parameter = (name: string, description: string, schema: Plain = { type: "string" }): Plain => ({
  name,
  in: "query",
  required: false,
  description,
  schema
})

const names = (name: string, description: string, choices: ReadonlyArray<string>): Array<Plain> =>
  choices.length === 0 ? [] : [parameter(name, `${description}, separated by commas: ${choices.join(", ")}.`)]

const parameters: Readonly<Record<Parameter, (rules: Rules) => Array<Plain>>> = {
  filter: ({ filter }) =>
    [...filter.values()].flatMap(({ name, column }) => {
      const items = { type: "string", enum: column.choices }
      const one = parameter(`filter[${name}]`, `Takes ${syntaxes[column.type].expected}.`, items)
      const list = parameter(`filter[${name}][]`, "Any of these values.", { type: "array", items })
      return column.type === "json" ? [one] : [one, list]
    }),
  sort: ({ sort }) => names("sort", "Fields, each with a leading `-` to descend", [...sort.keys()]),
  include: ({ include }) => names("include", "Relations to load", Object.keys(include)),
  fields: ({ fields }) => names("fields", "The only fields to send, even of those marked required", [...fields]),
  page: () => [parameter("page", "Counts from 1. Empty means 1.", { type: "integer", minimum: 1 })],
  perPage: (rules) => [
    parameter("perPage", `${defaultPerPage(rules)} by default.`, {
      type: "integer",
      minimum: 1,
      maximum: rules.pageSize
    })
  ],
  after: () => [parameter("after", "Pages by cursor: empty for the first page, then a page's `next`.")],
  before: () => [parameter("before", "A page's `previous`.")],
  trashed: () => [parameter("trashed", "Shows deleted rows.", { type: "string", enum: ["with", "only"] })]
}

const withAliases = (each: Plain): Array<Plain> => [
  each,
  ...[...aliases]
    .filter(([, name]) => name === each["name"])
    .map(([alias, name]) => ({ ...each, name: alias, description: `The same as \`${name}\`.` }))
]

const header = (name: string, description: string): Plain => ({ ...parameter(name, description), in: "header" })

const conditionsOf = (name: AnyEndpoint): Array<Plain> => {
  const { method, keyed } = routes[name]
  const ifMatch = header("If-Match", "An ETag of the row. The answer is 412 if the row has changed since.")
  const ifNoneMatch = header("If-None-Match", "The ETag of an earlier answer. The answer is 304 if it is the same.")
  return [...(keyed ? [ifMatch] : []), ...(method === "GET" ? [ifNoneMatch] : [])]
}

const filterHelp =
  `\`filter[field]\` tests for equality, and \`filter[field][operator]\` takes ${operatorNames.join(", ")}. ` +
  "`in`, `notIn` and `between` take `a,b`, or a list with `[]` or `[0]` after the name. " +
  "Join tests with `filter[or][0][field]`, `filter[and][0][field]` and `filter[not][field]`."

/** Every endpoint declares every error, so that one type serves them all. These are the ones that cannot occur. */
const impossible = (name: AnyEndpoint): ReadonlyArray<string> => {
  if (["store", "update", "replace", "bulk"].includes(name)) return []
  return routes[name].method === "GET" ? ["409", "413", "415", "422"] : ["413", "415", "422"]
}

const builtIn = new Set([
  "UniqueViolation | ForeignKeyViolation | StaleVersion",
  "PayloadTooLarge",
  "UnsupportedMediaType",
  "ValidationError"
])

const replaceHelp =
  "Send the whole row. A nullable field that is left out becomes null. " +
  "One that has a default, or that responses never hold, keeps its value."

/** Lists the keys that the body drops, so that a validator lets them through. */
const withIgnoredKeys = ({ keys, ignored = new Set() }: Body, requestBody: Plain): Plain => {
  const dropped = [...ignored].filter((name) => !keys.has(name))
  const { schema } = (requestBody["content"] as Record<string, Record<string, Plain>>)["application/json"]
  if (dropped.length === 0 || schema["properties"] === undefined) return requestBody
  const added = dropped.map((name) => [name, { readOnly: true, description: "Accepted, and never written." }])
  const properties = { ...schema["properties"], ...Object.fromEntries(added) }
  return { ...requestBody, content: { "application/json": { schema: { ...schema, properties } } } }
}

const ignoredParametersHelp = ({ ignored }: Rules): string | false =>
  ignored === "all"
    ? "Unknown query parameters are ignored."
    : ignored.size > 0 && `These query parameters are ignored: ${[...ignored].join(", ")}.`

const helpOf = (contract: Contract, name: AnyEndpoint): string =>
  [
    name === "index" && contract.rules.filter.size > 0 && filterHelp,
    name === "replace" && replaceHelp,
    ignoredParametersHelp(contract.rules)
  ]
    .filter(Boolean)
    .join(" ")

const responseHeader = (description: string): Plain => ({ description, schema: { type: "string" } })
const ETag = responseHeader("For `If-None-Match`, and on one row for `If-Match`.")
const Location = responseHeader("The path of the new row.")

const responsesOf = (name: AnyEndpoint, declared: Record<string, { readonly description: string }>): Plain => {
  const possible = Object.entries(declared).filter(
    ([status, { description }]) => !(impossible(name).includes(status) && builtIn.has(description))
  )
  const responses: Record<string, Plain> = Object.fromEntries(possible)
  if (name === "store") responses[201] = { ...responses[201], headers: { ETag, Location } }
  else if (name !== "bulk") responses[200] = { ...responses[200], headers: { ETag } }
  if (routes[name].method === "GET") responses[304] = { description: "Not modified", headers: { ETag } }
  return responses
}

export const documented =
  (contract: Contract, name: AnyEndpoint) =>
  (operation: Plain): Plain => {
    // A filter on one row is a condition that `HttpStore` uses. Listing it on each endpoint would only bury the rest.
    const shown = accepted(contract, routes[name].parameters).filter((each) => name === "index" || each !== "filter")
    const query = shown.flatMap((each) => parameters[each](contract.rules)).flatMap(withAliases)
    const description = helpOf(contract, name)
    const body = bodyFor(contract, name)
    return {
      summary: `${summaries[name]} ${contract.name}`,
      ...(description === "" ? undefined : { description }),
      ...operation,
      ...(body && { requestBody: withIgnoredKeys(body, operation["requestBody"] as Plain) }),
      parameters: [...(operation["parameters"] as []), ...query, ...conditionsOf(name)],
      responses: responsesOf(name, operation["responses"] as never)
    }
  }
