// What a header that was not found might have defined. A type that depends on it is refused, not guessed.

/** The compiler or the command line defines these, and no header does. */
const NOT_FROM_HEADERS =
  /^(__\w+__|__cplusplus|__has_\w+|__cpp_\w+|_M_\w+|_MSC\w+|_?WIN(32|64)|__(ARM|riscv|mips|CC_ARM|linux|unix|sun|x86|i386|arm)\w*|_AIX|DOXYGEN|SWIG)$/;

export class Doubts {
  /** The first header that was not found. */
  private missing: string | null = null;
  private readonly standIns = new Map<string, RegExp>();
  /** Names whose being defined or not is in doubt, or is sure to be as it seems. */
  private readonly settled = new Map<string, string | null>();

  addMissing(header: string): void {
    this.missing ??= header;
  }

  addStandIn(header: string, lacks: RegExp): void {
    this.standIns.set(header, lacks);
  }

  /** After `#define` or `#undef`, or one that was passed over under a condition in doubt. */
  settle(name: string, doubt: string | undefined): void {
    if (doubt || this.missing || this.settled.has(name)) this.settled.set(name, doubt ?? null);
  }

  /** Why a compiler might answer `defined` otherwise. */
  about(name: string, isDefined: boolean): string | undefined {
    const known = this.settled.get(name);
    if (known !== undefined || isDefined) return known ?? undefined;
    const header =
      [...this.standIns].find(([, lacks]) => lacks.test(name))?.[0] ??
      (NOT_FROM_HEADERS.test(name) ? null : this.missing);
    return header === null
      ? undefined
      : `It depends on ${name}, which ${header} may define, but that is in no include path`;
  }
}
