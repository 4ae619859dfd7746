/** Takes a `CREATE TABLE` statement apart, so that one part can change while the rest stays as it was written. */
import type { Column, SchemaDialect } from "./schema.ts"

export interface Token {
  /** A word, a quotation, a sign, or everything within a pair of parentheses, with the pair. */
  readonly text: string
  readonly spaced: boolean
}

export interface Clause {
  /** Its first keyword, in upper case: `NOT` for `NOT NULL`. */
  readonly kind: string
  readonly tokens: ReadonlyArray<Token>
}

export interface ColumnText {
  readonly name: string
  readonly type: string
  readonly clauses: ReadonlyArray<Clause>
}

export interface ConstraintText extends Clause {
  readonly name: string
  readonly columns: ReadonlyArray<string>
}

export interface TableText {
  readonly columns: ReadonlyArray<ColumnText>
  readonly constraints: ReadonlyArray<ConstraintText>
  /** What follows the closing parenthesis. */
  readonly options: string
}

export interface Syntax {
  /** The source of a pattern for each kind of quotation and comment. */
  readonly quotations: string
  /** The keywords that start a part of the table other than a column. */
  readonly constraints: ReadonlyArray<string>
  /** The keywords that start a clause of a column, beside the standard ones. */
  readonly clauses: ReadonlyArray<string>
}

const isComment = (text: string): boolean => /^(--|\/\*(?!M?!))/.test(text)

export const tokenize = (syntax: Syntax, source: string): Array<Token> => {
  const tokens: Array<Token> = []
  let [depth, start, end] = [0, 0, 0]
  for (const { 0: text, index } of source.matchAll(new RegExp(`${syntax.quotations}|[\\w$\\x80-\\uffff]+|\\S`, "gs"))) {
    if (depth === 0) start = index
    depth += text === "(" ? 1 : text === ")" ? -1 : 0
    if (depth > 0 || isComment(text)) continue
    tokens.push({ text: source.slice(start, index + text.length), spaced: start > end })
    end = index + text.length
  }
  return tokens
}

export const joined = (tokens: ReadonlyArray<Token>): string =>
  tokens.map(({ text, spaced }, i) => (spaced && i > 0 ? ` ${text}` : text)).join("")

export const isGroup = ({ text }: Token): boolean => text.startsWith("(")

/** The parts between the commas of a pair of parentheses. */
export const itemsOf = (syntax: Syntax, group: Token): Array<Array<Token>> => {
  const items: Array<Array<Token>> = [[]]
  for (const token of tokenize(syntax, group.text.slice(1, -1))) {
    if (token.text === ",") items.push([])
    else items.at(-1)!.push(token)
  }
  return items
}

export const unquoted = ({ text }: Token): string => {
  const [mark] = text
  if (mark === "[") return text.slice(1, -1)
  return "\"'`".includes(mark) ? text.slice(1, -1).replaceAll(mark + mark, mark) : text
}

const keyword = (token: Token | undefined): string => token?.text.toUpperCase() ?? ""

const standardClauses = ["CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "COLLATE", "REFERENCES", "GENERATED"]

const startsClause = (syntax: Syntax, tokens: ReadonlyArray<Token>, i: number): boolean => {
  const [previous, word, next] = [tokens[i - 1], tokens[i], tokens[i + 1]].map(keyword)
  if (keyword(tokens[i - 2]) === "CONSTRAINT" || previous === "DEFAULT") return false
  if (word === "NOT") return next === "NULL"
  if (word === "NULL" || word === "DEFAULT") return previous !== "NOT" && previous !== "SET"
  if (word === "AS") return previous !== "ALWAYS"
  return word.startsWith("/*") || standardClauses.includes(word) || syntax.clauses.includes(word)
}

const kindOf = (tokens: ReadonlyArray<Token>): string => keyword(tokens[keyword(tokens[0]) === "CONSTRAINT" ? 2 : 0])

const columnFrom = (syntax: Syntax, [name, ...tokens]: ReadonlyArray<Token>): ColumnText => {
  const parts: Array<Array<Token>> = [[]]
  tokens.forEach((token, i) => {
    // `ON DELETE SET DEFAULT` ends a clause, where `DEFAULT` alone is followed by its value.
    const afterAction = keyword(tokens[i - 2]) === "SET" && keyword(tokens[i - 1]) === "DEFAULT"
    if (afterAction ? startsClause(syntax, tokens.slice(i), 0) : startsClause(syntax, tokens, i)) parts.push([])
    parts.at(-1)!.push(token)
  })
  const [type, ...clauses] = parts
  return {
    name: unquoted(name),
    type: joined(type),
    clauses: clauses.map((each) => ({ kind: kindOf(each), tokens: each }))
  }
}

const constraintFrom = (syntax: Syntax, tokens: ReadonlyArray<Token>): ConstraintText => {
  const at = tokens.findIndex(isGroup)
  const name = keyword(tokens[0]) === "CONSTRAINT" ? tokens[1] : tokens[at - 1]
  return {
    kind: kindOf(tokens),
    tokens,
    name: name === undefined ? "" : unquoted(name),
    columns: at < 0 ? [] : itemsOf(syntax, tokens[at]).map(([first]) => unquoted(first))
  }
}

export const parseColumn = (syntax: Syntax, text: string): ColumnText => columnFrom(syntax, tokenize(syntax, text))

export const parseConstraint = (syntax: Syntax, text: string): ConstraintText =>
  constraintFrom(syntax, tokenize(syntax, text))

export const parseTable = (syntax: Syntax, statement: string): TableText => {
  const tokens = tokenize(syntax, statement)
  const at = tokens.findIndex(isGroup)
  const items = itemsOf(syntax, tokens[at])
  const isConstraint = ([first]: ReadonlyArray<Token>) => syntax.constraints.includes(keyword(first))
  return {
    columns: items.filter((item) => !isConstraint(item)).map((item) => columnFrom(syntax, item)),
    constraints: items.filter(isConstraint).map((item) => constraintFrom(syntax, item)),
    options: joined(tokens.slice(at + 1))
  }
}

/** Both SQLite and MySQL ignore case in the names of columns. */
export const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase()

export const sameNames = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  a.length === b.length && a.every((name, i) => sameName(name, b[i]))

export const includesName = (names: ReadonlyArray<string>, name: string): boolean =>
  names.some((each) => sameName(each, name))

export const sameNameSet = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  a.length === b.length && a.every((name) => includesName(b, name))

export const columnNamed = (table: TableText, name: string): ColumnText | undefined =>
  table.columns.find((column) => sameName(column.name, name))

/** The table that a foreign key names, without its schema. */
export const parentOf = ({ tokens }: Clause): string | undefined => {
  const at = tokens.findIndex((token) => keyword(token) === "REFERENCES")
  return at < 0 ? undefined : unquoted(tokens[at + (tokens[at + 2]?.text === "." ? 3 : 1)])
}

export const hasClause = (column: ColumnText, ...kinds: ReadonlyArray<string>): boolean =>
  column.clauses.some(({ kind }) => kinds.includes(kind))

export const withoutClauses = (column: ColumnText, ...kinds: ReadonlyArray<string>): ColumnText => ({
  ...column,
  clauses: column.clauses.filter(({ kind }) => !kinds.includes(kind))
})

export const clause = (kind: string, text: string): Clause => ({ kind, tokens: [{ text, spaced: true }] })

export const withNullability = (column: ColumnText, nullable: boolean): ColumnText => {
  const isNullDefault = ({ tokens }: Clause) => joined(tokens).toUpperCase() === "DEFAULT NULL"
  const clauses = withoutClauses(column, "NOT", "NULL").clauses.filter((each) => nullable || !isNullDefault(each))
  // MySQL takes the character set and the collation as parts of the type.
  const at = clauses.findLastIndex(({ kind }) => kind === "CHARACTER" || kind === "COLLATE") + 1
  return { ...column, clauses: nullable ? clauses : clauses.toSpliced(at, 0, clause("NOT", "NOT NULL")) }
}

/** Gives a column the nullability and the default of `to`, where they differ from those of `from`. */
export const withChanges = ({ literal }: SchemaDialect, column: ColumnText, from: Column, to: Column): ColumnText => {
  const next = from.nullable === to.nullable ? column : withNullability(column, to.nullable)
  const [had, wanted] = [from, to].map((each) => (each.default === undefined ? undefined : literal(each, each.default)))
  if (had === wanted) return next
  const { clauses } = withoutClauses(next, "DEFAULT")
  // MariaDB wants a check to be last.
  const at = clauses.findLastIndex(({ kind }) => kind !== "CHECK") + 1
  return {
    ...next,
    clauses: wanted === undefined ? clauses : clauses.toSpliced(at, 0, clause("DEFAULT", `DEFAULT ${wanted}`))
  }
}

export const printColumn = (quote: (name: string) => string, { name, type, clauses }: ColumnText): string =>
  [quote(name), type, ...clauses.map(({ tokens }) => joined(tokens))].filter(Boolean).join(" ")
