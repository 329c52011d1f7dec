// Sends a button's order to the daemon, and shows what came of it.

import { askWho } from "./dialogue.js";
import { say } from "./messages.js";
import { person, signIn } from "./person.js";
import { post } from "./server.js";

/**
 * Sends an order, and resolves to whether the daemon carried it out.
 * If `fields` has a `board`, the daemon refuses the order for any other board.
 */
export async function order(command, fields = {}) {
  const needsName = command !== "pause";
  if (needsName && !person()) await askWho();
  if (needsName && !person()) return false;
  signIn(person());
  const answer = await post("order", { command, by: person(), ...fields });
  if (answer) say(answer.message);
  return answer !== null;
}
