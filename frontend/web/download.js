// Downloads a whole map in pieces, and goes on where it stopped. The files are those of the app's `Store`.

import { readBytes, readFile, removeFile, writeFile } from "./files.js";
import { tell } from "./news.js";

const FILE = "download.part";
const ORIGIN = "download.origin";
/** Small enough to arrive within the timeout on a poor network. */
const PIECE = 256 << 10;
const LARGEST_MAP = 1 << 30;
const WAIT = 20_000;
const FIRST_PAUSE = 1_000;
const LONGEST_PAUSE = 300_000;

/** @type {{ control: AbortController, ended: Promise<void> } | undefined} */
let running;

/** A failure that waiting will not mend. */
class Lasting extends Error {}

/** @param {string | undefined} address */
export async function download(address) {
  running?.control.abort();
  await running?.ended;
  running = undefined;
  if (address) {
    const control = new AbortController();
    running = { control, ended: run(address, control.signal) };
  }
}

/**
 * @param {string} address
 * @param {AbortSignal} signal
 */
async function run(address, signal) {
  for (let pause = FIRST_PAUSE; !signal.aborted; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
    try {
      await fetchRest(address, signal, () => (pause = FIRST_PAUSE));
      return tell({ DownloadDone: null });
    } catch (error) {
      if (signal.aborted) {
        return;
      }
      if (error instanceof Lasting || (error instanceof DOMException && error.name === "QuotaExceededError")) {
        return tell({ DownloadFailed: error.message });
      }
      tell({ DownloadPaused: null });
    }
    await new Promise((resolve) => {
      setTimeout(resolve, pause);
      signal.onabort = resolve;
    });
  }
}

/**
 * @param {string} address
 * @param {AbortSignal} signal
 * @param {() => void} onProgress
 */
async function fetchRest(address, signal, onProgress) {
  let offset = (await readFile(FILE))?.size ?? 0;
  for (;;) {
    // One byte again, so that the range is never past the end of a file that is whole.
    const start = Math.max(offset - 1, 0);
    const { bytes, total, origin } = await fetchPiece(address, start, signal);
    if (offset === 0) {
      await writeFile(ORIGIN, new TextEncoder().encode(origin));
    } else if (new TextDecoder().decode(await readBytes(ORIGIN)) !== origin) {
      await startOver();
    }
    const piece = bytes.slice(offset - start);
    await writeFile(FILE, piece, offset);
    offset += piece.size;
    if (offset >= total) {
      return;
    }
    if (piece.size === 0) {
      throw new Error("The server sent nothing new.");
    }
    onProgress();
    tell({ Downloaded: offset / total });
  }
}

/**
 * @param {string} address
 * @param {number} start
 * @param {AbortSignal} stop
 * @returns {Promise<{ bytes: Blob, total: number, origin: string }>}
 */
async function fetchPiece(address, start, stop) {
  stop.throwIfAborted();
  const control = new AbortController();
  stop.onabort = () => control.abort();
  setTimeout(() => control.abort(), WAIT);
  const range = `bytes=${start}-${start + PIECE - 1}`;
  const options = { headers: { range }, signal: control.signal };
  const response = await fetch(address, { ...options, cache: "no-store", credentials: "omit" });
  const { status, headers } = response;
  if (status === 416 && start > 0) {
    await startOver();
  }
  if (status !== 206) {
    const Failure = status === 408 || status === 429 || status >= 500 ? Error : Lasting;
    throw new Failure(`The tile server answered with status ${status}.`);
  }
  const total = Number(headers.get("content-range")?.split("/")[1]);
  if (!(total <= LARGEST_MAP)) {
    throw new Lasting("The map is larger than 1 GiB, or its server does not say how large.");
  }
  const origin = `${address} ${total} ${headers.get("etag")} ${headers.get("last-modified")}`;
  return { bytes: await response.blob(), total, origin };
}

/** @returns {Promise<never>} */
async function startOver() {
  await removeFile(FILE);
  throw new Error("The map on the server is another than the one that was begun.");
}
