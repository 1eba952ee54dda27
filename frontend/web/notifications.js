// The browser's notifications. They go through the service worker, since a phone's browser has no other kind.

import { tell } from "./news.js";

const ACCESS = { granted: "Granted", default: "Ask", denied: "Denied" };
const ICON = new URL("icon-256.png", import.meta.url).href;
/** On a first visit the service worker may still be loading. */
const WORKER_WAIT = 8_000;

/** Keeps a removal from overtaking the notification that it is for. */
let turns = Promise.resolve();

/** On iOS there are none until the page is on the home screen. */
export function reportNotificationAccess() {
  const state = "Notification" in globalThis && navigator.serviceWorker ? Notification.permission : "denied";
  tell({ Access: ["Notifications", ACCESS[state]] });
}

export async function requestNotifications() {
  if ((await Notification.requestPermission()) === "granted") {
    // Otherwise a browser that is short of space may drop the login of someone who rarely looks.
    navigator.storage?.persist();
  }
  reportNotificationAccess();
}

/**
 * @param {number} id
 * @param {string} serial
 * @param {string} title
 * @param {string} body
 * @param {boolean} isUrgent
 * @param {boolean} isQuiet
 */
export function notify(id, serial, title, body, isUrgent, isQuiet) {
  const tag = String(id);
  const options = { body, tag, data: serial, icon: ICON, silent: isQuiet, renotify: !isQuiet };
  const show = async () => {
    const worker = await registration();
    const [showing] = await worker.getNotifications({ tag });
    if (showing?.data !== serial) {
      await worker.showNotification(title, { ...options, requireInteraction: isUrgent });
    }
  };
  turns = turns.then(show).then(
    () => tell({ Notified: { serial, is_shown: true } }),
    () => tell({ Notified: { serial, is_shown: false } }),
  );
}

/** @param {number | undefined} id */
export function removeNotifications(id) {
  const remove = async () => {
    const worker = await navigator.serviceWorker.getRegistration();
    for (const notification of (await worker?.getNotifications({ tag: id?.toString() })) ?? []) {
      notification.close();
    }
  };
  turns = turns.then(remove).catch(() => {});
}

/** @returns {Promise<ServiceWorkerRegistration>} */
function registration() {
  return new Promise((resolve, reject) => {
    navigator.serviceWorker.ready.then(resolve);
    setTimeout(reject, WORKER_WAIT);
  });
}

// By way of the address, since this tab may have to take over first.
navigator.serviceWorker?.addEventListener("message", ({ data }) => location.replace(`/#opened=${data.opened}`));
navigator.permissions
  ?.query({ name: "notifications" })
  .then((status) => status.addEventListener("change", reportNotificationAccess))
  .catch(() => {});
