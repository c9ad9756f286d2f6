declare module '@alexaltea/capstone-js' {
  /** The raw exports of the WebAssembly build. Pointers and sizes are 32-bit numbers. */
  export interface CapstoneModule {
    _malloc(size: number): number;
    _cs_open(arch: number, mode: number, handle: number): number;
    _cs_disasm(
      handle: number,
      code: number,
      size: number,
      address: bigint,
      count: number,
      result: number,
    ): number;
    _cs_free(instructions: number, count: number): void;
    getValue(pointer: number, type: 'i16' | 'i32'): number;
    UTF8ToString(pointer: number): string;
    writeArrayToMemory(bytes: Uint8Array, pointer: number): void;
  }
  export default function load(): Promise<CapstoneModule>;
}
