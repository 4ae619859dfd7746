/** From any text to the names of classes, fields, tables and migrations. */

const words = (text: string): Array<string> =>
  text
    .replace(/(\p{Ll}|\d)(\p{Lu})/gu, "$1 $2")
    .replace(/(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, "$1 $2")
    .split(/[^\p{ID_Continue}]|\p{Pc}/u)
    .filter((word) => word !== "")
    .map((word) => word.toLowerCase())

const capital = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase())

const startsWell = (name: string): boolean => /^\p{ID_Start}/u.test(name)

/** `prefix` goes before a name that would be empty or start with a digit. */
export const pascal = (text: string, prefix = "Table"): string => {
  const name = words(text).map(capital).join("")
  return startsWell(name) ? name : prefix + name
}

export const camel = (text: string, prefix = "column"): string => {
  const [first = "", ...rest] = words(text)
  return startsWell(first) ? first + rest.map(capital).join("") : prefix + [first, ...rest].map(capital).join("")
}

export const snake = (text: string): string => words(text).join("_")

const list = (text: string): Array<string> => text.trim().split(/\s+/)

/** Nouns that the rules below get wrong, as singular and plural. */
const irregular: ReadonlyArray<ReadonlyArray<string>> = [
  ...list(`person:people child:children man:men woman:women salesman:salesmen salesperson:salespeople foot:feet
    tooth:teeth mouse:mice criterion:criteria phenomenon:phenomena alumnus:alumni quiz:quizzes axis:axes shelf:shelves
    leaf:leaves life:lives half:halves knife:knives wife:wives wolf:wolves thief:thieves`).map((pair) =>
    pair.split(":")
  ),
  ...list("analysis crisis diagnosis hypothesis synopsis thesis").map((word) => [word, word.replace(/is$/, "es")]),
  ...list(`alias atlas bias bonus bus campus canvas census corpus focus gas iris lens radius status surplus syllabus virus
    echo hero potato tomato veto`).map((word) => [word, `${word}es`]),
  ...list(`movie cookie calorie zombie rookie selfie cache niche tranche epoch
    menu sku cpu gpu guru haiku`).map((word) => [word, `${word}s`]),
  ...list(`news series species staff data metadata media audio equipment feedback information chassis sms analytics
    sheep fish software`).map((word) => [word, word])
]

/** Plurals that are read, but not made: `Indexes` is as good. */
const latin = new Map([
  ["indices", "index"],
  ["matrices", "matrix"],
  ["vertices", "vertex"]
])

/** Changes the last word of a name in PascalCase. */
const inflect = (name: string, to: 0 | 1, rule: (word: string) => string): string =>
  name.replace(/\p{Lu}[a-z]+$/u, (last) => {
    const word = last.toLowerCase()
    return capital(irregular.find((forms) => forms.includes(word))?.[to] ?? rule(word))
  })

export const singular = (name: string): string =>
  inflect(name, 0, (word) => {
    if (/..ies$/.test(word)) return word.replace(/ies$/, "y")
    if (/(ss|x|zz|ch|sh)es$/.test(word)) return word.slice(0, -2)
    return latin.get(word) ?? (/(ss|sis|[^a]us)$/.test(word) ? word : word.replace(/s$/, ""))
  })

/** A word that ends in one `s` counts as a plural already, unless it is known not to be. */
export const plural = (name: string): string =>
  inflect(name, 1, (word) => {
    if (/[^s]s$/.test(word)) return word
    if (/[^aeiou]y$/.test(word)) return word.replace(/y$/, "ies")
    return /(s|x|z|ch|sh)$/.test(word) ? `${word}es` : `${word}s`
  })

/** What generated files import, the globals that they should not hide, and the name of the Layers' file. */
const reservedClasses = new Set(
  `Array BigInt Boolean Column Criteria Date Effect Error Factory Function Index Infinity Layer Map MemoryStore Model NaN
  Number Object Pipe Promise Record Relation RepositoriesLive Repository Schema Set String Symbol TestLive`.split(/\s+/)
)

export const isReservedClass = (name: string): boolean => reservedClasses.has(name)

const classSuffix = /(?<=.)Repo(?:sitory)?$/

/** The model's class for a repository: `Book` for `Books`, `BooksRepository` and `BookRepository`. */
export const modelName = (repository: string): string => {
  const name = singular(repository.replace(classSuffix, ""))
  return name === repository || isReservedClass(name) ? `${name}Row` : name
}

/** The table for a repository: `books` for the same three. */
export const tableName = (repository: string): string =>
  snake(classSuffix.test(repository) ? plural(repository.replace(classSuffix, "")) : repository)

export const migrationName = (verb: string, tables: ReadonlyArray<string>): string =>
  `${verb}_${tables.length > 3 ? "tables" : tables.map(snake).join("_and_").slice(0, 60)}`

/** Whether every row already has a member of this name. */
export const isReservedField = (name: string): boolean => name in Object.prototype || ["pipe", "toJSON"].includes(name)

const keywords = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval export extends false
  finally for function if implements import in instanceof interface let new null package private protected public return
  static super switch this throw true try typeof undefined var void while with yield describe expect it row data result`.split(
    /\s+/
  )
)

/** A name for a constant, with the suffix only if the language or a generated test has a use for it. */
export const constant = (text: string, suffix: string): string => {
  const name = camel(text)
  return keywords.has(name) ? name + suffix : name
}

/** Hands out each name once, numbering the repeats. It ignores case, as some file systems do. */
export const distinct = (): ((name: string) => string) => {
  const taken = new Set<string>()
  return (name) => {
    let free = name
    for (let n = 2; taken.has(free.toLowerCase()); n++) free = `${name}${n}`
    taken.add(free.toLowerCase())
    return free
  }
}

/** A name that is in PascalCase already stays as it was typed, with its acronyms. */
export const className = (text: string): string => (/^\p{Lu}[\p{L}\d]*$/u.test(text) ? text : pascal(text))
