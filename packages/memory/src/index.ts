/** A store in plain TypeScript that keeps the promises of the databases. */
export * as MemoryStore from "./MemoryStore.ts"
