import { randomBytes } from "node:crypto"

/** The title's words, then a random part, so that two articles may have one title. */
export const slugOf = (title: string): string => {
  const words =
    title
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .slice(0, 80)
      .match(/[a-z\d]+/g) ?? []
  return [...words, randomBytes(6).toString("hex")].join("-")
}
