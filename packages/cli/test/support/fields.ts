/** A `--fields` with every type and modifier. */
export const everyField: string = [
  "title:string:unique",
  "code:string(8)?:index",
  "body:text?",
  "qty:int",
  "views:bigint",
  "ratio:float",
  "price:decimal",
  "rate:decimal(8,4)?",
  "in_stock:boolean",
  "day:date:index",
  "seenAt:datetime?:index",
  "ref:uuid",
  "doc:json?",
  "cover:bytes?",
  'status:enum(draft,it\'s "live")',
  "pin:string:sensitive",
  "parentId:int?:references(Samples)"
].join(", ")
