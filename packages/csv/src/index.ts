/** CSV files into a repository, and out of one. */
export * from "./Errors.ts"
export * from "./exportCsv.ts"
export * from "./importCsv.ts"
export type * from "./ImportOptions.ts"
