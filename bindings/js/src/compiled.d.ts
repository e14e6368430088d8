/** The WebAssembly module. `build.mjs` writes this function, in one way for Workers and another for the rest. */
export function compiled(): WebAssembly.Module;
