import { setFlagsFromString } from 'node:v8';

/**
 * For a process that is about to open the embedded database. V8 would spend half of that time on
 * optimising WebAssembly that runs once. What runs often is still optimised.
 */
export function optimiseWasmLater(): void {
  setFlagsFromString('--wasm-tiering-budget=500000000');
}
