/** The words that databases and other tools write for NULL. `NA`, `None` and `Null` are left out: they are names too. */
export const nullMarkers: ReadonlySet<string> = new Set(
  String.raw`\N NULL null (null) (NULL) <null> <NULL> [NULL] #N/A N/A n/a NaN <NA>`.split(" ")
)

export const longestNullMarker = 6

/** What stands for no value where a number, a date or the like is expected. */
export const meansNoValue = (cell: string): boolean =>
  nullMarkers.has(cell) ||
  /^(?:null|n\.?\/?a\.?|none|nil|nan|nat|undefined|[-–—.?:]{1,3}|0+([-/.])0+\1 ?0+(?:[ T][0:.]+)?)$/i.test(cell)
