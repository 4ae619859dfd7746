import { Repository } from "effect-repository"
import { Message } from "../models/Message.ts"
import { Users } from "./Users.ts"

export class Messages extends Repository.Service<Messages>()("Messages", {
  model: Message,
  table: "messages",
  // A function, since the pipes of Users import this file in turn.
  references: { userId: () => Users }
}) {}
