/** Adds to an endpoint's OpenAPI operation what its schemas cannot say. */
import type { EndpointName } from "../../Resource.ts"
import { operatorNames } from "../query/filter.ts"
import { defaultPerPage, type Parameter } from "../query/parse.ts"
import type { Plain, Rules } from "../query/rules.ts"
import { syntaxes } from "../query/values.ts"
import { accepted, type Contract, routes } from "./contract.ts"

const summaries: Readonly<Record<EndpointName, string>> = {
  index: "List",
  show: "Get one of the",
  store: "Add to the",
  update: "Change one of the",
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
  choices.length === 0 ? [] : [parameter(name, `${description}, parted by commas: ${choices.join(", ")}.`)]

const parameters: Readonly<Record<Parameter, (rules: Rules) => Array<Plain>>> = {
  filter: ({ filter }) =>
    Array.from(filter.values(), ({ name, column }) =>
      parameter(`filter[${name}]`, `Takes ${syntaxes[column.type].expected}.`, { type: "string", enum: column.choices })
    ),
  sort: ({ sort }) => names("sort", "Fields, each with a leading `-` to descend", [...sort.keys()]),
  include: ({ include }) => names("include", "Relations to load", Object.keys(include)),
  page: () => [parameter("page", "Counts from 1.", { type: "integer", minimum: 1 })],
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

const filterHelp =
  `\`filter[field]\` tests for equality, and \`filter[field][operator]\` takes ${operatorNames.join(", ")}. ` +
  "Join tests with `filter[or][0][field]`, `filter[and][0][field]` and `filter[not][field]`."

/** Every endpoint declares every error, so that one type serves them all. These are the ones that cannot occur. */
const impossible = (name: EndpointName): ReadonlyArray<string> => {
  if (name === "store" || name === "update" || name === "bulk") return []
  return routes[name].method === "GET" ? ["409", "413", "415", "422"] : ["413", "415", "422"]
}

const builtIn = new Set([
  "UniqueViolation | ForeignKeyViolation | StaleVersion",
  "PayloadTooLarge",
  "UnsupportedMediaType",
  "ValidationError"
])

export const documented =
  (contract: Contract, name: EndpointName) =>
  (operation: Plain): Plain => {
    // A filter on one row is a condition that `HttpStore` uses. Listing it on each endpoint would only bury the rest.
    const shown = accepted(contract, routes[name].parameters).filter((each) => name === "index" || each !== "filter")
    const responses = Object.entries(operation["responses"] as Record<string, { readonly description: string }>).filter(
      ([status, { description }]) => !(impossible(name).includes(status) && builtIn.has(description))
    )
    return {
      summary: `${summaries[name]} ${contract.name}`,
      ...(name === "index" && contract.rules.filter.size > 0 ? { description: filterHelp } : undefined),
      ...operation,
      parameters: [...(operation["parameters"] as []), ...shown.flatMap((each) => parameters[each](contract.rules))],
      responses: Object.fromEntries(responses)
    }
  }
