// Posts to the touch screen's own server.

import { say } from "./messages.js";

const NO_ANSWER = "The touch screen's server did not answer. Look whether it took effect.";

/** Resolves to the server's answer. If the server refuses, this shows why and resolves to null. */
export async function post(route, body) {
  try {
    const response = await fetch(route, {
      method: "POST",
      // The page's own policy would send "Origin: null".
      referrerPolicy: "same-origin",
      body: JSON.stringify(body),
    });
    const isJson = response.headers.get("Content-Type")?.includes("json");
    const answer = isJson ? await response.json() : { message: await response.text() };
    if (response.ok) return answer;
    say(answer.message, answer.outage ? "outage" : "refused");
  } catch {
    say(NO_ANSWER, "outage");
  }
  return null;
}
