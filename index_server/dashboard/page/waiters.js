// Who waits on a fetch. The list names subscribers, so it needs the token even on this machine.

import { announceChange, askForToken } from "./actions.js";
import { token } from "./api.js";
import { badge, button, byId, element } from "./dom.js";
import { duration, words } from "./format.js";
import { Table } from "./table.js";
import { NAME } from "./tables.js";

const STATES = {
  expected: ["sent here, not yet arrived"],
  other_file: ["busy with another file"],
  waiting: ["waiting for the next part", "warn"],
  downloading: ["taking verified parts", "good"],
  away: ["not answering"],
};

const waiters = new Table("waiters", {
  key: (waiter) => `${waiter.address}-${waiter.hash}-${waiter.size}`,
  columns: [{ title: "Subscriber", show: ({ address }) => address }, NAME,
    { title: "State", show: ({ state }) => badge(...STATES[state] ?? [words(state)]) },
    { title: "For", kind: "number", show: ({ seconds }) => duration(seconds) }],
});

const prompt = element("p", { class: "prompt" }, button("Enter token", async () => {
  await askForToken();
  announceChange();
}, "Enter token to see who is waiting"));
byId("waiters").append(prompt);

// There is no answer if there was no token to ask with.
export function showWaiters(answer) {
  const isLocked = !answer || answer.status === 401;
  prompt.hidden = !isLocked;
  if (isLocked) {
    waiters.empty = answer ? "That is not this site's token, so the list stays hidden."
      : "This list has subscribers' addresses. Enter the token to see it.";
    waiters.show({ data: {} }, () => []);
  } else {
    waiters.empty = "Nobody is waiting on a fetch.";
    waiters.show(answer, (data) => data.waiters, answer.data?.total);
  }
}

// The addresses go with the token, even if the index no longer answers.
document.addEventListener("paddock-change", () => token.get() || showWaiters());
