/** The names of months and weekdays, long and short, in the main languages of Western Europe. */

const languages = ["en-US", "en-GB", "de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb"]

const plain = (name: string): string => name.toLowerCase().normalize("NFD").replace(/\P{L}/gu, "")

const namesOf = (date: number, unit: "month" | "weekday"): Array<string> =>
  languages.flatMap((language) =>
    (["long", "short"] as const).map((length) =>
      plain(new Intl.DateTimeFormat(language, { [unit]: length, timeZone: "UTC" }).format(date))
    )
  )

let months: ReadonlyMap<string, number> | undefined

/** From 1 to 12. */
export const monthNamed = (name: string): number | undefined => {
  months ??= new Map([
    ["mrz", 3],
    ...Array.from({ length: 12 }, (_, i) =>
      namesOf(Date.UTC(2001, i), "month").map((each) => [each, i + 1] as const)
    ).flat()
  ])
  return months.get(plain(name))
}

let weekdays: ReadonlySet<string> | undefined

/** "Mar" is a Tuesday in some languages, but here it is always March. */
export const isWeekday = (name: string): boolean => {
  weekdays ??= new Set(Array.from({ length: 7 }, (_, i) => namesOf(Date.UTC(2001, 0, i + 1), "weekday")).flat())
  return weekdays.has(plain(name)) && monthNamed(name) === undefined
}
