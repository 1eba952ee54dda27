// Runs `crates/map-worker`. The page gives it one job at a time.

import startWasm, { BaseMap } from "./map-wasm.js";
import * as tiles from "./tiles.js";

Object.assign(globalThis, { tiles });
const started = startWasm();
/** Tells this map's images from those of the one before. */
const base = `map/${crypto.randomUUID()}`;

/** @type {BaseMap | undefined} */
let map;
let description = "";

/**
 * @param {{ kind: string, argument: string, setting: string }} task
 * @returns {Promise<unknown>}
 */
async function perform({ kind, argument, setting }) {
  if (kind === "check") {
    tiles.forgetFiles();
    return (await BaseMap.open(argument)).free();
  }
  map ??= await BaseMap.open(setting);
  if (kind === "image") {
    return map.image(argument);
  }
  return kind === "names" ? map.names(argument) : undefined;
}

/** @returns {string | undefined} */
function newDescription() {
  const earlier = description;
  description = map?.describe(base) ?? "";
  return description === earlier ? undefined : description;
}

/**
 * A panic reaches no promise of ours, and so comes here too.
 * @param {unknown} error
 */
function crash(error) {
  postMessage({ problem: `The map could not be drawn (${error}).`, hasCrashed: true });
}

addEventListener("unhandledrejection", ({ reason }) => crash(reason));
addEventListener("message", async ({ data }) => {
  await started;
  const outcome = await perform(data).then(
    (result) => ({ result }),
    (error) => ({ problem: error.message }),
  );
  postMessage({ ...outcome, tiles: newDescription() });
});
