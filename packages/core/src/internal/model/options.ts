import type { RawOptions } from "./definition.ts"

export const checkedOptions = (_name: string, options: object, methods: unknown): RawOptions =>
  (methods === undefined ? options : { ...options, methods }) as RawOptions
