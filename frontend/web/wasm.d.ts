// What wasm-bindgen generates, as far as our scripts use it.

declare module "*/nearcast.js" {
  export default function start(): Promise<unknown>;
}

declare module "*/map-wasm.js" {
  export default function start(): Promise<unknown>;
  export class BaseMap {
    static open(setting: string): Promise<BaseMap>;
    describe(base: string): string;
    image(path: string): Promise<Uint8Array>;
    names(path: string): Promise<string>;
    free(): void;
  }
}
