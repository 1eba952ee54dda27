// Puts together what `crates/browser` calls its platform, and starts the app.

import { download } from "./download.js";
import * as files from "./files.js";
import { locate, reportLocationAccess, requestLocation } from "./location.js";
import * as map from "./map.js";
import startWasm from "./nearcast.js";
import * as network from "./network.js";
import { setListeners, tell } from "./news.js";
import { notify, removeNotifications, reportNotificationAccess, requestNotifications } from "./notifications.js";
import { awaitTurn, isRunning, takeOver } from "./tabs.js";
import { keepUpToDate } from "./updates.js";

const clock = { uptime: 0, performance: performance.now(), calendar: Date.now() };

/** @returns {string} */
function launch() {
  const settings = JSON.parse(document.querySelector("meta[name=lamqtt]")?.getAttribute("content") ?? "{}");
  const broker = `${location.origin.replace("http", "ws")}/mqtt`;
  return JSON.stringify({
    server: { broker, prefix: settings.prefix, username: "", client_id: "", ca: "" },
    map: settings.map && location.origin + settings.map,
    demo: settings.demo,
    locale: navigator.language,
    is_visible: !document.hidden,
  });
}

/**
 * `performance.now` may stand still while the device sleeps. A calendar that jumps ahead is taken for such a sleep.
 * @returns {number}
 */
function uptime() {
  const now = { performance: performance.now(), calendar: Date.now() };
  const counted = now.performance - clock.performance;
  const dated = now.calendar - clock.calendar;
  clock.uptime += dated > counted + 1000 ? dated : counted;
  Object.assign(clock, now);
  return clock.uptime;
}

/** The fragment may hold a password, so it does not stay in the address bar or the tab's history. */
function followFragment() {
  const { hash, href } = location;
  if (hash === "" || !isRunning()) {
    return;
  }
  history.replaceState(history.state, "", "/");
  const opened = /^#opened=(\d+)$/.exec(hash);
  if (opened) {
    tell({ Opened: Number(opened[1]) });
  } else if (hash.startsWith("#join")) {
    tell({ Link: href });
  }
}

/** @type {typeof setListeners} */
function listen(onNews, onBytes) {
  setListeners(onNews, onBytes);
  awaitTurn(followFragment);
  addEventListener("hashchange", followFragment);
}

function reportPermissions() {
  reportNotificationAccess();
  reportLocationAccess();
}

const platform = {
  ...files,
  ...map,
  ...network,
  /** @param {string} address */
  browse: (address) => open(address, "_blank", "noopener,noreferrer"),
  download,
  /** @param {Uint8Array<ArrayBuffer>} bytes */
  fillRandomly: (bytes) => crypto.getRandomValues(bytes),
  launch,
  listen,
  locate,
  notify,
  removeNotifications,
  reportPermissions,
  requestLocation,
  requestNotifications,
  takeOver,
  uptime,
  utcOffset: () => -60 * new Date().getTimezoneOffset(),
};
Object.assign(globalThis, { platform });

try {
  if (!navigator.locks) {
    throw new Error("it needs https, and a browser from 2023 or later");
  }
  await startWasm();
} catch (error) {
  const problem = document.createElement("p");
  problem.className = "problem";
  problem.textContent = `Nearcast cannot start: ${error instanceof Error ? error.message : error}`;
  document.querySelector(".loading")?.append(problem);
}
// Also after a failure, which the next version may mend.
keepUpToDate();
