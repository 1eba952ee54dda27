// The page's side of the map. A worker draws it, one job at a time, so the addresses of its images go to no server.

import { tell } from "./news.js";

/**
 * @typedef {object} Job
 * @property {{ kind: "open" | "check" | "image" | "names", argument: string }} task
 * @property {(result: any) => void} resolve
 * @property {(error: Error) => void} reject
 */

let setting = "";
/** @type {Worker | undefined} */
let worker;
/** @type {Job[]} */
let jobs = [];
/** @type {Job | undefined} */
let current;
/** @type {Map<string, { users: number, address: Promise<string> }>} */
const images = new Map();

/** @param {string} newSetting */
export function openMap(newSetting) {
  setting = newSetting;
  restart();
}

/** @param {string} other */
export async function checkMap(other) {
  if (other !== "") {
    await run("check", other);
  }
}

/**
 * @param {string} url
 * @returns {Promise<string>}
 */
export function mapImage(url) {
  const draw = () => run("image", url).then((bytes) => URL.createObjectURL(new Blob([bytes])));
  const image = images.get(url) ?? { users: 0, address: draw() };
  image.users += 1;
  images.set(url, image);
  return image.address;
}

/** @param {string} url */
export function releaseImage(url) {
  const image = images.get(url);
  if (!image || --image.users > 0) {
    return;
  }
  images.delete(url);
  image.address.then(URL.revokeObjectURL, () => {});
  const unbegun = jobs.find(({ task }) => task.kind === "image" && task.argument === url);
  jobs = jobs.filter((job) => job !== unbegun);
  unbegun?.reject(new Error("It is no longer needed."));
}

/**
 * @param {string} url
 * @returns {Promise<string>}
 */
export function mapNames(url) {
  return run("names", url);
}

/** The old worker stops at once, so that nothing is cached after "Erase my data". */
function restart() {
  worker?.terminate();
  worker = undefined;
  for (const job of [current, ...jobs]) {
    job?.reject(new Error("The map was closed."));
  }
  current = undefined;
  jobs = [];
  const opened = setting;
  if (opened !== "") {
    run("open", opened).catch((error) => worker && opened === setting && tell({ Problem: error.message }));
  }
}

/**
 * @param {Job["task"]["kind"]} kind
 * @param {string} argument
 * @returns {Promise<any>}
 */
function run(kind, argument) {
  return new Promise((resolve, reject) => {
    jobs.push({ task: { kind, argument }, resolve, reject });
    beginNext();
  });
}

function beginNext() {
  if (current) {
    return;
  }
  current = jobs.shift();
  if (current) {
    worker ??= startWorker();
    worker.postMessage({ ...current.task, setting });
  }
}

/** @returns {Worker} */
function startWorker() {
  const started = new Worker(new URL("map-worker.js", import.meta.url), { type: "module" });
  started.onmessage = ({ data }) => finish(data);
  started.onerror = () => finish({ problem: "The map could not be loaded.", hasCrashed: true });
  return started;
}

/** @param {{ result?: unknown, problem?: string, hasCrashed?: boolean, tiles?: string }} answer */
function finish({ result, problem, hasCrashed, tiles }) {
  if (tiles) {
    tell({ Tiles: JSON.parse(tiles) });
  }
  // A damaged tile costs only itself.
  if (hasCrashed) {
    worker?.terminate();
    worker = undefined;
  }
  if (problem === undefined) {
    current?.resolve(result);
  } else {
    current?.reject(new Error(problem));
  }
  current = undefined;
  beginNext();
}

// Its code may not have come on a first visit.
addEventListener("online", () => worker || restart());
