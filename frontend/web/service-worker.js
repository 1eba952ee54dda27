// Serves the app from the device, and opens the notice of a notification that is tapped. The server fills in the two
// blanks, so this file changes with every version, which is how a browser learns of one.

const VERSION = "{{version}}";
const ASSETS = "{{assets}}".split(" ").map((name) => `/app/${VERSION}/${name}`);
const CACHE = `app-${VERSION}`;

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

async function install() {
  const cache = await caches.open(CACHE);
  await cache.addAll(["/", "/manifest.json", ...ASSETS]);
  await worker.skipWaiting();
}

/** The version before stays, for the tabs that have yet to reload. */
async function activate() {
  const earlier = (await caches.keys()).filter((name) => name.startsWith("app-") && name !== CACHE);
  await Promise.all(earlier.slice(0, -1).map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/**
 * @param {Request} request
 * @param {string} path
 * @returns {Promise<Response>}
 */
async function answer(request, path) {
  const cacheName = path.startsWith("/app/") ? undefined : CACHE;
  return (await caches.match(path, { cacheName, ignoreVary: true })) ?? fetch(request);
}

/** @param {string} id */
async function openNotice(id) {
  const [tab] = await worker.clients.matchAll({ type: "window" });
  if (tab) {
    tab.postMessage({ opened: id });
    await tab.focus();
  } else {
    await worker.clients.openWindow(`/#opened=${id}`);
  }
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { origin, pathname } = new URL(event.request.url);
  const isOurs = ["/", "/manifest.json"].includes(pathname) || pathname.startsWith("/app/");
  if (origin === worker.location.origin && isOurs && event.request.method === "GET") {
    event.respondWith(answer(event.request, pathname));
  }
});
worker.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(openNotice(event.notification.tag));
});
