/** The outcome of each step for each table. */

export const steps = ["pull", "read", "save", "import", "factory"] as const

export type Step = (typeof steps)[number]

export interface Outcome {
  readonly status: "ok" | "FAIL" | "skip"
  /** Why it failed or does not apply, or what it needed in order to pass. */
  readonly detail?: string | undefined
}

export interface TableResult {
  readonly table: string
  readonly rows: number
  readonly outcomes: Record<Step, Outcome>
}

export interface Result {
  readonly tables: ReadonlyArray<TableResult>
  /** What `pull` and `check` printed besides. */
  readonly notes: ReadonlyArray<string>
}

export const ok = (detail?: string): Outcome => ({ status: "ok", detail })
export const failed = (detail: string): Outcome => ({ status: "FAIL", detail })
export const skipped = (detail: string): Outcome => ({ status: "skip", detail })

const details = ({ tables }: Result, wanted: (outcome: Outcome) => boolean): Array<string> =>
  tables.flatMap(({ table, outcomes }) =>
    steps.filter((step) => wanted(outcomes[step])).map((step) => `${table} ${step}: ${outcomes[step].detail}`)
  )

export const failures = (result: Result): Array<string> => details(result, ({ status }) => status === "FAIL")

/** The steps that passed only with help, or did not apply. */
export const remarks = (result: Result): Array<string> =>
  details(result, ({ status, detail }) => status !== "FAIL" && detail !== undefined)

const worstOf = ({ outcomes }: TableResult): Outcome["status"] =>
  (["FAIL", "skip"] as const).find((worst) => steps.some((step) => outcomes[step].status === worst)) ?? "ok"

export const reportOf = (result: Result): string => {
  const width = Math.max(5, ...result.tables.map(({ table }) => table.length))
  const line = (table: string, rows: string, cells: ReadonlyArray<string>) =>
    `${table.padEnd(width)} ${rows.padStart(8)}  ${cells.map((cell) => cell.padEnd(8)).join("")}`.trimEnd()
  const cell = ({ status, detail }: Outcome) => (status === "ok" && detail !== undefined ? "ok*" : status)
  const count = (worst: Outcome["status"]) => result.tables.filter((table) => worstOf(table) === worst).length
  return [
    line("table", "rows", steps),
    ...result.tables.map(({ table, rows, outcomes }) =>
      line(
        table,
        String(rows),
        steps.map((step) => cell(outcomes[step]))
      )
    ),
    "",
    ...result.notes,
    ...remarks(result).map((remark) => `* ${remark}`),
    ...failures(result).map((failure) => `FAIL ${failure}`),
    `${count("ok")} passed, ${count("FAIL")} failed, ${count("skip")} skipped`
  ].join("\n")
}
