// WebSockets by number, and the one request that the page makes of the API.

import { blobOf } from "./files.js";
import { tell, tellBytes } from "./news.js";

/** @type {Map<number, WebSocket>} */
const sockets = new Map();

/**
 * @param {number} number
 * @param {string} address
 */
export function openSocket(number, address) {
  try {
    const socket = new WebSocket(address, "mqtt");
    socket.binaryType = "arraybuffer";
    socket.onopen = () => tell({ SocketOpened: number });
    socket.onmessage = ({ data }) => tellBytes(number, new Uint8Array(data));
    socket.onclose = () => tell({ SocketClosed: number });
    sockets.set(number, socket);
  } catch {
    // Such as ws:// from an https page.
    tell({ SocketClosed: number });
  }
}

/**
 * @param {number} number
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export function writeSocket(number, bytes) {
  const socket = sockets.get(number);
  if (socket?.readyState === WebSocket.OPEN) {
    socket.send(bytes);
  }
}

/** @param {number} number */
export function closeSocket(number) {
  sockets.get(number)?.close();
  sockets.delete(number);
}

/**
 * @param {string} name
 * @param {string} base64
 * @param {string} login
 * @returns {Promise<string>} The region and the notes on it, as JSON.
 */
export async function readRegion(name, base64, login) {
  const headers = { authorization: `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(login)))}` };
  const address = `/api/regions?${new URLSearchParams({ name })}`;
  const response = await fetch(address, { method: "POST", headers, body: blobOf(base64) });
  if (response.ok) {
    return response.text();
  }
  const { message } = await response.json().catch(() => ({ message: `The server answered ${response.status}.` }));
  throw new Error(message);
}

for (const change of ["online", "offline"]) {
  addEventListener(change, () => tell({ NetworkChanged: null }));
}
