// What the map's worker reads: stored files, and servers through a cache that "Erase my data" can empty.

import { TILE_CACHE, readFile } from "./files.js";

const FRESH_FOR = 7 * 24 * 3_600_000;
const MOST_ENTRIES = 1_000;
const TRIM_EVERY = 100;
const LARGEST_TILE = 4 << 20;
const WAIT = 20_000;
/** The head of an archive is asked for at each start, and a bad network must not hold up what is cached. */
const HEAD_WAIT = 2_000;

/** @type {Map<string, Blob>} */
const files = new Map();
/**
 * Of each archive on a server, as its head said.
 * @type {Map<string, string>}
 */
const versions = new Map();
let writes = 0;

export function forgetFiles() {
  files.clear();
}

/**
 * A stale copy is given at once, and renewed for the next time.
 * @param {string} address
 * @returns {Promise<Uint8Array>}
 */
export async function fetchWhole(address) {
  const renew = async () => keep(address, await request(address, {}, WAIT));
  const cached = await recall(address);
  if (cached && Date.now() - Number(cached.headers.get("x-stored")) > FRESH_FOR) {
    renew().catch(() => {});
  }
  return bytesOf(cached ?? (await renew()));
}

/**
 * @param {string} place An address, or the name of a stored file.
 * @param {number} offset
 * @param {number} length
 * @returns {Promise<Uint8Array>}
 */
export async function readRange(place, offset, length) {
  if (!place.includes("://")) {
    const file = files.get(place) ?? (await readFile(place)) ?? new Blob();
    files.set(place, file);
    return bytesOf(file.slice(offset, offset + length));
  }
  const range = { range: `bytes=${offset}-${offset + Math.max(length, 1) - 1}` };
  if (offset === 0) {
    return readHead(place, range);
  }
  const version = versions.get(place) ?? "";
  const key = `/ranges?${new URLSearchParams({ place, version, ...range })}`;
  const cached = await recall(key);
  if (cached) {
    return bytesOf(cached);
  }
  const response = await request(place, range, WAIT);
  if (versionOf(response) !== version) {
    throw new Error("The map has changed.");
  }
  return bytesOf(await keep(key, response));
}

/**
 * @param {string} place
 * @param {Record<string, string>} range
 * @returns {Promise<Uint8Array>}
 */
async function readHead(place, range) {
  const key = `/ranges?${new URLSearchParams({ place })}`;
  const cached = await recall(key);
  const renewed = request(place, range, cached ? HEAD_WAIT : WAIT).then((response) => keep(key, response));
  const head = await (cached ? renewed.catch(() => cached) : renewed);
  versions.set(place, head.headers.get("x-version") ?? "");
  return bytesOf(head);
}

/**
 * @param {string} address
 * @param {Record<string, string>} headers
 * @param {number} wait
 * @returns {Promise<Response>}
 */
async function request(address, headers, wait) {
  const signal = AbortSignal.timeout(wait);
  const response = await fetch(address, { headers, signal, cache: "no-store", credentials: "omit" });
  const isRight = headers.range ? response.status === 206 : response.ok;
  if (!isRight || Number(response.headers.get("content-length")) > LARGEST_TILE) {
    await response.body?.cancel();
    throw new Error(`The tile server answered with status ${response.status}.`);
  }
  return response;
}

/**
 * @param {string} key
 * @returns {Promise<Response | undefined>}
 */
function recall(key) {
  return caches.match(key, { cacheName: TILE_CACHE }).catch(() => undefined);
}

/**
 * A cache that cannot be written costs only speed.
 * @param {string} key
 * @param {Response} response
 * @returns {Promise<Response>}
 */
async function keep(key, response) {
  const headers = { "x-stored": String(Date.now()), "x-version": versionOf(response) };
  const copy = new Response(await response.blob(), { headers });
  await store(key, copy.clone()).catch(() => {});
  return copy;
}

/**
 * @param {string} key
 * @param {Response} response
 */
async function store(key, response) {
  const cache = await caches.open(TILE_CACHE);
  await cache.put(key, response);
  if (writes++ % TRIM_EVERY === 0) {
    const oldest = (await cache.keys()).slice(0, -MOST_ENTRIES);
    await Promise.all(oldest.map((entry) => cache.delete(entry)));
  }
}

/**
 * @param {Response} response
 * @returns {string}
 */
function versionOf({ headers }) {
  return `${headers.get("etag")} ${headers.get("last-modified")}`;
}

/**
 * @param {Response | Blob} body
 * @returns {Promise<Uint8Array>}
 */
async function bytesOf(body) {
  return new Uint8Array(await body.arrayBuffer());
}
