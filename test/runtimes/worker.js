/** Runs in workerd. `/d1` and `/object` list their cases, and `/d1/3` runs one. */
import { D1Client } from "@effect/sql-d1"
import { SqliteClient } from "@effect/sql-sqlite-do"
import { casesOn, casesWithoutTransactions } from "./cases.js"
import { driverCases, withoutTransactions } from "./driverCases.js"

const answer = async (request, cases) => {
  const [, , index] = new URL(request.url).pathname.split("/")
  return Response.json(index === undefined ? cases.map(({ name }) => name) : await cases[index].run())
}

export class Database {
  constructor({ storage }) {
    const client = SqliteClient.layer({ storage })
    this.cases = [
      ...casesOn(client, ["rowLocks", "largeCriteria"]),
      ...driverCases(client),
      withoutTransactions(SqliteClient.layer({ db: storage.sql }), /storage: ctx.storage/)
    ]
  }

  fetch(request) {
    return answer(request, this.cases)
  }
}

export default {
  fetch(request, { DB, OBJECTS }) {
    if (new URL(request.url).pathname.startsWith("/object")) return OBJECTS.get(OBJECTS.newUniqueId()).fetch(request)
    const client = D1Client.layer({ db: DB })
    return answer(request, [
      ...casesWithoutTransactions(client, ["rowLocks", "largeCriteria"], /D1 does not have/),
      ...driverCases(client),
      withoutTransactions(client, /D1 does not have/)
    ])
  }
}
