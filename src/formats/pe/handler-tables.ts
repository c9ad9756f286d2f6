// The tables in which Microsoft's languages list the handlers of a function, read for the code that they name.
//
// Nothing in an image says which kind of table a handler takes, so each is told by its contents, and
// what fails to read as one is no damage.
import { Allowance } from '../../bytes/allowance';
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { groupBy } from '../../collections/list';
import type { HandlerBlock } from '../../program/code-facts';
import { MACHINE } from './constants';
import type { RuntimeFunction } from './exceptions';
import type { PeFile } from './pe-file';
import { type Destruction, type Owned, unlistedFunclets } from './unlisted-funclets';

interface Block {
  readonly rva: number;
  readonly kind: HandlerBlock['kind'];
}

const isFuncInfoMagic = (word: number) => {
  const magic = word & 0x1fffffff;
  return magic >= 0x19930520 && magic <= 0x19930522;
};

/** The low bits of its first byte say how many follow. */
function compressed(reader: Reader): number {
  const first = reader.unsigned(1);
  if ((first & 15) === 15) return reader.unsigned(4);
  const more = first & 1 ? (first & 2 ? (first & 4 ? 3 : 2) : 1) : 0;
  return (
    reader.bytes(more).reduce((sum, byte, at) => sum + byte * 256 ** (at + 1), first) >>> (more + 1)
  );
}

export class HandlerTables {
  private readonly allowance: Allowance;
  /** On x86 the tables hold addresses, and elsewhere RVAs. */
  private readonly base: number;

  constructor(private readonly pe: PeFile) {
    this.allowance = Allowance.forContents(pe.source.length);
    this.base = pe.coff.Machine === MACHINE.I386 ? Number(pe.optional.ImageBase) : 0;
  }

  /** Each funclet that the exception table leads to, with each function that lists it. */
  funclets(functions: readonly RuntimeFunction[]): Owned[] {
    const listed: Owned[] = [];
    const states: [number, Destruction][] = [];
    const byHandler = groupBy(functions, ({ handlerAt }) =>
      handlerAt ? unlessDamaged(() => this.pe.readerAt(handlerAt).unsigned(4), 0) : 0,
    );
    byHandler.delete(0);
    const kinds: ((data: Reader) => (Block | Destruction)[])[] = [
      (data: Reader) => this.funcInfo(data.unsigned(4)),
      (data: Reader) => this.scopeTable(data),
      (data: Reader) => this.compressedFuncInfo(data.unsigned(4)),
    ];
    for (const users of byHandler.values()) {
      for (const read of kinds) {
        // A handler takes one kind of table, so one that reads by chance is alone in that.
        let spare = 0.1 * users.length;
        const tables = users.map(({ handlerAt = 0 }) => {
          if (spare < 0) return null;
          const table = unlessDamaged(() => read(this.pe.readerAt(handlerAt + 4)), null);
          if (!table) spare--;
          return table;
        });
        if (spare < 0) continue;
        for (const [index, { rva: owner }] of users.entries()) {
          const blocks = tables[index] ?? [];
          // A catch block has the table of its function.
          if (blocks.some((block) => 'rva' in block && block.rva === owner)) continue;
          for (const block of blocks) {
            if ('rva' in block) listed.push([block.rva, owner]);
            else states.push([owner, block]);
          }
        }
        break;
      }
    }
    return states.length > 0 ? listed.concat(unlistedFunclets(this.pe, states, listed)) : listed;
  }

  /** On x86 a function pushes the address of its own C++ handler, or of its table of `__try` blocks. */
  registeredAt(position: number, limit: number): HandlerBlock[] {
    const { pe } = this;
    const rva = pe.rvaOf(pe.memory.addressAt(position).offset);
    if (pe.memory.offsetAt(position) === null) return [];
    const reader = pe.readerAt(rva);
    const room = reader.at(reader.position, Math.min(reader.remaining, limit - position));
    const handler = this.isCode(rva) ? unlessDamaged(() => this.cppHandler(rva), []) : [];
    const blocks = handler.length > 0 ? handler : unlessDamaged(() => this.tryBlocks(room), []);
    return blocks.flatMap(({ rva, kind }) => {
      const at = pe.positionOf(rva);
      // clang makes a function of each block, which starts with `push ebp`.
      const isApart = unlessDamaged(() => pe.readerAt(rva).unsigned(1), 0) === 0x55;
      return at === null ? [] : [{ position: at, kind: isApart ? 'funclet' : kind }];
    });
  }

  private isCode(rva: number): boolean {
    const position = rva > 0 ? this.pe.positionOf(rva) : null;
    return position !== null && !!this.pe.memory.blockAt(position)?.permissions.includes('x');
  }

  private pointer(reader: Reader): number {
    const word = reader.unsigned(4);
    return word && word - this.base;
  }

  private block(rva: number, kind: Block['kind']): Block {
    if (!this.isCode(rva)) throw new FormatError(null, 'a handler is no code');
    return { rva, kind };
  }

  /** The count of a table, once its entries are paid for. */
  private paid(count: number, reader: Reader): number {
    if (count > reader.remaining || !this.allowance.spend(count))
      throw new FormatError(reader.position, 'a table of handlers is too long');
    return count;
  }

  private *entries(count: number, rva: number, size: number): Iterable<Reader> {
    if (count === 0) return;
    const reader = this.pe.readerAt(rva);
    for (let left = this.paid(count, reader); left > 0; left--) {
      yield reader.clone();
      reader.skip(size);
    }
  }

  /** The `FuncInfo` of `__CxxFrameHandler` up to version 3. */
  private funcInfo(rva: number): Block[] {
    const reader = this.pe.readerAt(rva);
    if (!isFuncInfoMagic(reader.unsigned(4))) throw new FormatError(null, 'no FuncInfo');
    const blocks: Block[] = [];
    for (const state of this.entries(reader.unsigned(4), this.pointer(reader), 8)) {
      state.skip(4);
      const action = this.pointer(state);
      if (action) blocks.push(this.block(action, 'funclet'));
    }
    const handlerSize = this.pe.pointerSize === 8 ? 20 : 16;
    for (const attempt of this.entries(reader.unsigned(4), this.pointer(reader), 20)) {
      attempt.skip(12);
      for (const handler of this.entries(attempt.unsigned(4), this.pointer(attempt), handlerSize)) {
        handler.skip(12);
        blocks.push(this.block(this.pointer(handler), 'catch'));
      }
    }
    return blocks;
  }

  /** The `FuncInfo4` of `__CxxFrameHandler4`. */
  private compressedFuncInfo(rva: number): (Block | Destruction)[] {
    const [HAS_BBT, HAS_STATES, HAS_TRIES, RESERVED] = [4, 8, 16, 128];
    const [BY_POINTER, FUNCLET] = [2, 3];
    const reader = this.pe.readerAt(rva);
    const flags = reader.unsigned(1);
    if (flags & RESERVED || this.isCode(rva)) throw new FormatError(null, 'no FuncInfo4');
    if (flags & HAS_BBT) compressed(reader);
    const blocks: (Block | Destruction)[] = [];
    const eachOf = (holder: Reader, read: (list: Reader) => void) => {
      const list = this.pe.readerAt(holder.unsigned(4));
      for (let left = this.paid(compressed(list), list); left > 0; left--) read(list);
    };
    if (flags & HAS_STATES) {
      eachOf(reader, (states) => {
        const type = compressed(states) & 3;
        if (type === 0) return;
        // The other two types name a destructor itself, and where its object is.
        const action = this.block(states.unsigned(4), 'funclet');
        if (type === FUNCLET) blocks.push(action);
        else
          blocks.push({
            destructor: action.rva,
            offset: compressed(states),
            isPointer: type === BY_POINTER,
          });
      });
    }
    if (flags & HAS_TRIES) {
      eachOf(reader, (tries) => {
        for (let state = 0; state < 3; state++) compressed(tries);
        eachOf(tries, (handlers) => {
          const has = handlers.unsigned(1);
          if (has & 1) compressed(handlers);
          if (has & 2) handlers.skip(4);
          if (has & 4) compressed(handlers);
          blocks.push(this.block(handlers.unsigned(4), 'catch'));
          for (let continuations = (has >> 4) & 3; continuations > 0; continuations--) {
            if (has & 8) handlers.skip(4);
            else compressed(handlers);
          }
        });
      });
    }
    return blocks;
  }

  /** The table of `__C_specific_handler`, whose `__except` blocks lie within the function. */
  private scopeTable(reader: Reader): Block[] {
    const ALWAYS = 1;
    const blocks: Block[] = [];
    const count = reader.unsigned(4);
    if (count > 0xffff) throw new FormatError(null, 'no scope table');
    for (let left = count; left > 0; left--) {
      const [begin, end] = [reader.unsigned(4), reader.unsigned(4)];
      const [handler, target] = [reader.unsigned(4), reader.unsigned(4)];
      if (!(begin <= end && this.isCode(begin) && (target === 0 || this.isCode(target))))
        throw new FormatError(null, 'no scope table');
      this.paid(1, reader);
      if (handler !== ALWAYS) blocks.push(this.block(handler, target ? 'filter' : 'finally'));
    }
    return blocks;
  }

  /** It may check the frame's cookies, and ends with `mov eax, FuncInfo; jmp __CxxFrameHandler`. */
  private cppHandler(rva: number): Block[] {
    const [MOV_EAX, JMP, RET, LONGEST] = [0xb8, 0xe9, 0xc3, 64];
    const reader = this.pe.readerAt(rva);
    const bytes = reader.clone().bytes(Math.min(reader.remaining, LONGEST));
    // Before that, MSVC loads the frame (`mov edx, [esp+8]`) and clang the arguments.
    const first = bytes.findIndex((byte) => byte !== 0x90);
    if (bytes[first] !== MOV_EAX && !(bytes[first] === 0x8b && bytes[first + 2] === 0x24))
      return [];
    const at = bytes.findIndex((byte, index) => byte === MOV_EAX && bytes[index + 5] === JMP);
    // A short function that only lies before a handler has ended by then.
    const ends = (byte: number, index: number) =>
      (byte === RET || byte === JMP) && bytes.subarray(index + 1, index + 6).includes(0xcc);
    if (at < 0 || (bytes[first] === MOV_EAX && at > first) || bytes.subarray(0, at).some(ends))
      return [];
    reader.skip(at + 1);
    return [{ rva, kind: 'funclet' }, ...this.funcInfo(this.pointer(reader))];
  }

  /** The table of `_except_handler3`, or that of `_except_handler4`, which starts with where the cookies are. */
  private tryBlocks(reader: Reader): Block[] {
    const header = reader.clone();
    const first = header.signed(4);
    if (first >= 0) return [];
    const outermost = first === -1 ? -1 : -2;
    if (first !== -1) {
      header.skip(4);
      if (header.signed(4) >= 0) return [];
      reader.skip(16);
    }
    const blocks: Block[] = [];
    for (let level = 0; reader.remaining >= 12 && this.allowance.spend(1); level++) {
      const enclosing = reader.signed(4);
      const [filter, handler] = [this.pointer(reader), this.pointer(reader)];
      const isNested = enclosing === outermost || (enclosing >= 0 && enclosing < level);
      if (!isNested || !this.isCode(handler) || (filter !== 0 && !this.isCode(filter))) break;
      if (filter) blocks.push({ rva: filter, kind: 'filter' });
      blocks.push({ rva: handler, kind: filter ? 'except' : 'finally' });
    }
    return blocks;
  }
}
