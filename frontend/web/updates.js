// Installs the service worker, which keeps the app for when there is no network, and moves on to each new version.

const CHECK_INTERVAL = 3_600_000;
const RETRY_INTERVAL = 2_000;

export async function keepUpToDate() {
  const workers = navigator.serviceWorker;
  if (!workers) {
    return;
  }
  let isInstalled = workers.controller !== null;
  workers.addEventListener("controllerchange", () => {
    if (isInstalled) {
      reloadWhenIdle();
    }
    isInstalled = true;
  });
  // Registering again also mends a first attempt that the network cut short.
  const check = () => workers.register("/service-worker.js").then((known) => known.update()).catch(() => {});
  setInterval(check, CHECK_INTERVAL);
  document.addEventListener("visibilitychange", () => document.hidden || check());
  addEventListener("online", check);
  await check();
}

/** All else is stored, but not an answer that is being given or a form that is being filled in. */
function reloadWhenIdle() {
  if (document.querySelector("dialog[open], input:focus, textarea:focus, .drawing")) {
    setTimeout(reloadWhenIdle, RETRY_INTERVAL);
  } else {
    location.reload();
  }
}
