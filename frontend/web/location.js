// The browser's geolocation, and the permission for it.

import { tell } from "./news.js";

const ACCESS = { granted: "Granted", prompt: "Ask", denied: "Denied" };
/** A browser reports only changes, so the last fix holds until it says otherwise. */
const REPEAT_INTERVAL = 15_000;
const OPTIONS = { enableHighAccuracy: true, maximumAge: 10_000 };

/** @type {{ watch: number, repeat: number } | undefined} */
let running;
/** @type {GeolocationPosition | undefined} */
let lastFix;
/** @type {PermissionStatus | undefined} */
let status;
/**
 * What the user has answered in this page. Safari's status says "prompt" even then.
 * @type {PermissionState | undefined}
 */
let answer;

/** @param {boolean} isOn */
export function locate(isOn) {
  if (running) {
    navigator.geolocation.clearWatch(running.watch);
    clearInterval(running.repeat);
  }
  lastFix = undefined;
  running = undefined;
  if (isOn) {
    const watch = navigator.geolocation.watchPosition(handleFix, handleError, OPTIONS);
    const repeat = setInterval(() => lastFix && !document.hidden && handleFix(lastFix), REPEAT_INTERVAL);
    running = { watch, repeat };
  }
}

export function requestLocation() {
  navigator.geolocation.getCurrentPosition(() => setAnswer("granted"), handleError, OPTIONS);
}

export async function reportLocationAccess() {
  status ??= await navigator.permissions?.query({ name: "geolocation" }).catch(() => undefined);
  if (status) {
    status.onchange = () => setAnswer(undefined);
  }
  const state = status?.state ?? "prompt";
  tell({ Access: ["Location", ACCESS[state === "prompt" ? (answer ?? state) : state]] });
}

/** @param {PermissionState | undefined} state */
function setAnswer(state) {
  answer = state;
  reportLocationAccess();
}

/** @param {GeolocationPosition} fix */
function handleFix(fix) {
  if (!lastFix) {
    tell({ LocationEnabled: true });
  }
  lastFix = fix;
  tell({ Fix: { lat: fix.coords.latitude, lon: fix.coords.longitude, accuracy: fix.coords.accuracy } });
}

/** @param {GeolocationPositionError} error */
function handleError(error) {
  lastFix = undefined;
  if (error.code !== error.PERMISSION_DENIED) {
    setAnswer("granted");
  } else if (status?.state === "granted") {
    // The system keeps the location from the browser itself.
    tell({ LocationEnabled: false });
  } else {
    // A question that was only closed can be asked again.
    setAnswer(undefined);
  }
}

// The fixes of before the page was hidden say nothing of where it is now.
document.addEventListener("visibilitychange", () => running && !document.hidden && locate(true));
