// The way to the app. `News` in crates/browser/src/platform.rs lists what it understands.

/** @type {{ onNews: (json: string) => void, onBytes: (socket: number, bytes: Uint8Array) => void } | undefined} */
let listeners;

/**
 * @param {(json: string) => void} onNews
 * @param {(socket: number, bytes: Uint8Array) => void} onBytes
 */
export function setListeners(onNews, onBytes) {
  listeners = { onNews, onBytes };
}

/** @param {object} news */
export function tell(news) {
  listeners?.onNews(JSON.stringify(news));
}

/**
 * @param {number} socket
 * @param {Uint8Array} bytes
 */
export function tellBytes(socket, bytes) {
  listeners?.onBytes(socket, bytes);
}
