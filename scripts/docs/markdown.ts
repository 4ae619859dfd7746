/** Separates a Markdown page into its fenced blocks and its prose. */
export interface Block {
  readonly language: string
  /** The line of the opening fence, from 1. */
  readonly line: number
  readonly text: string
}

const fence = /^```(\w*)\n([^]*?)\n```$/gm

export const lineAt = (text: string, index: number): number => text.slice(0, index).split("\n").length

export const blocksOf = (markdown: string): Array<Block> =>
  Array.from(markdown.matchAll(fence), (match) => ({
    language: match[1],
    line: lineAt(markdown, match.index),
    text: match[2]
  }))

/** The page with its blocks emptied, so that each line keeps its number. */
export const proseOf = (markdown: string): string => markdown.replace(fence, (block) => block.replace(/.+/g, ""))
