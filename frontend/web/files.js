// Files in the site's IndexedDB. Each is a run of pieces under the keys [name, offset], so that a map can grow without
// being written anew. Each change is one transaction, and so whole or not at all.

const DATABASE = "nearcast";
const FORMAT = 1;
const PIECES = "pieces";
export const TILE_CACHE = "tiles";

/** @type {Promise<IDBDatabase> | undefined} */
let opening;

/**
 * @param {string} name
 * @returns {Promise<Blob | undefined>}
 */
export async function readFile(name) {
  const { result } = await transact("readonly", (pieces) => pieces.getAll(from(name, 0)));
  return result.length === 0 ? undefined : new Blob(result);
}

/**
 * @param {string} name
 * @returns {Promise<Uint8Array | undefined>}
 */
export async function readBytes(name) {
  const { result } = await transact("readonly", (pieces) => pieces.get([name, 0]));
  return result;
}

/**
 * Replaces all from `offset` on, which is 0 or where a piece ends.
 * @param {string} name
 * @param {Uint8Array | Blob} piece
 * @param {number} offset
 */
export async function writeFile(name, piece, offset = 0) {
  await transact("readwrite", (pieces) => {
    pieces.delete(from(name, offset));
    return pieces.put(piece, [name, offset]);
  });
}

/**
 * @param {string} name
 * @param {number} offset
 * @param {string} base64
 */
export async function appendBase64(name, offset, base64) {
  await writeFile(name, blobOf(base64), offset);
}

/** @param {string} name */
export async function removeFile(name) {
  await transact("readwrite", (pieces) => pieces.delete(from(name, 0)));
}

/**
 * @param {string} name
 * @param {string} newName
 */
export async function renameFile(name, newName) {
  await transact("readwrite", (pieces) => {
    pieces.delete(from(newName, 0));
    const walk = pieces.openCursor(from(name, 0));
    walk.onsuccess = () => {
      const cursor = walk.result;
      if (cursor) {
        const [, offset] = /** @type {[string, number]} */ (cursor.key);
        pieces.put(cursor.value, [newName, offset]);
        cursor.delete();
        cursor.continue();
      }
    };
    return walk;
  });
}

export async function eraseFiles() {
  await transact("readwrite", (pieces) => pieces.clear());
  await caches.delete(TILE_CACHE);
}

/**
 * @param {string} base64
 * @returns {Blob}
 */
export function blobOf(base64) {
  return new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
}

/**
 * @param {string} name
 * @param {number} offset
 * @returns {IDBKeyRange}
 */
function from(name, offset) {
  return IDBKeyRange.bound([name, offset], [name, Infinity]);
}

/**
 * Settles once the transaction is on disk. After a failure the database is opened anew, since a browser may close it.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(pieces: IDBObjectStore) => IDBRequest<T>} work
 * @returns {Promise<IDBRequest<T>>}
 */
async function transact(mode, work) {
  try {
    opening ??= openDatabase();
    const transaction = (await opening).transaction(PIECES, mode, { durability: "strict" });
    const request = work(transaction.objectStore(PIECES));
    return await new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request);
      transaction.onabort = () => reject(transaction.error);
    });
  } catch (error) {
    opening = undefined;
    throw error;
  }
}

/** @returns {Promise<IDBDatabase>} */
function openDatabase() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(DATABASE, FORMAT);
    request.onupgradeneeded = () => request.result.createObjectStore(PIECES);
    request.onerror = () => reject(request.error);
    request.onsuccess = () => {
      // A later version in another tab must not wait for this one.
      request.result.onversionchange = () => request.result.close();
      resolve(request.result);
    };
  });
}
