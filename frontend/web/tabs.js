// One tab runs the app at a time, so that there is one inbox and one connection. It is the one that was looked at
// last, since only a visible tab gets fixes. When it closes, another goes on.

import { tell } from "./news.js";

const LOCK = "nearcast";

let hasLock = false;
/** @type {AbortController | undefined} */
let waiting;
let onTurn = () => {};

/** @returns {boolean} */
export function isRunning() {
  return hasLock;
}

/** @param {() => void} started Called each time that this tab's turn has come. */
export function awaitTurn(started) {
  onTurn = started;
  document.addEventListener("visibilitychange", () => document.hidden || takeOver());
  if (document.hidden) {
    queueUp();
  } else {
    takeOver();
  }
}

export function takeOver() {
  if (!hasLock) {
    waiting?.abort();
    request({ steal: true });
  }
}

function queueUp() {
  hasLock = false;
  tell({ Running: false });
  waiting = new AbortController();
  request({ signal: waiting.signal });
}

/** @param {LockOptions} options */
function request(options) {
  let wasGranted = false;
  const hold = () => {
    wasGranted = true;
    hasLock = true;
    tell({ Running: true });
    onTurn();
    return new Promise(() => {});
  };
  navigator.locks.request(LOCK, options, hold).catch(() => wasGranted && queueUp());
}
