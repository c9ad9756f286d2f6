import { type Fact, protection } from '../../program/facts';
import type { DataNode } from '../../types/data-node';
import { ET, PF, PT, SHT } from './constants';
import { DF_1_PIE, DT, dynamicEntries } from './dynamic';
import type { ElfFile } from './elf-file';

const DF_BIND_NOW = 8n;
const DF_1_NOW = 1n;
const CANARY_CHECK = /^__stack_(chk_(fail(_local)?|guard)|smash_handler)$/;

/** Only what the loader runs has protections: object, core and debug files get no answers. */
export function hardening(elf: ElfFile, header: DataNode): Fact[] {
  const { e_type, e_phentsize } = elf.header;
  if ((e_type !== ET.EXEC && e_type !== ET.DYN) || elf.holdsDebugInfoOnly) return [];
  const segment = (type: number) => {
    const found = elf.segments.findLast(({ p_type }) => p_type === type);
    return found && { flags: found.p_flags, offset: found.headerOffset, size: e_phentsize };
  };
  const entries = dynamicEntries(elf);
  const flagged = (tag: number, bit: bigint) =>
    entries.find((entry) => entry.tag === tag && entry.value & bit);

  const pie = () => {
    if (e_type === ET.EXEC)
      return protection('PIE', 'off', 'no: it loads at a fixed address', header.part('e_type'));
    // Linkers before the flag marked a program only by the entry that a debugger fills.
    const mark = flagged(DT.FLAGS_1, DF_1_PIE) ?? entries.find(({ tag }) => tag === DT.DEBUG);
    return protection(
      'PIE',
      'on',
      mark ? 'yes' : 'a shared library, which loads anywhere',
      mark ?? header.part('e_type'),
    );
  };
  const nx = () => {
    const stack = segment(PT.GNU_STACK);
    if (!stack)
      return protection(
        'NX',
        'unknown',
        'unknown: without PT_GNU_STACK the system decides',
        elf.segmentTable.node,
      );
    return stack.flags & PF.X
      ? protection('NX', 'off', 'no: the stack is executable', stack)
      : protection('NX', 'on', 'yes', stack);
  };
  const relro = () => {
    const area = segment(PT.GNU_RELRO);
    if (!area) return protection('RELRO', 'off', 'no', elf.segmentTable.node);
    const now =
      flagged(DT.FLAGS, DF_BIND_NOW) ??
      flagged(DT.FLAGS_1, DF_1_NOW) ??
      entries.find(({ tag }) => tag === DT.BIND_NOW);
    return now
      ? protection('RELRO', 'on', 'full', now)
      : protection('RELRO', 'partial', 'partial: symbols are not all bound at load time', area);
  };
  return [
    pie(),
    nx(),
    relro(),
    canary(
      elf,
      entries.some(({ tag }) => tag === DT.NEEDED),
    ),
  ];
}

function canary(elf: ElfFile, needsLibraries: boolean): Fact {
  const tables = [...elf.tablesOfType(SHT.DYNSYM), ...elf.tablesOfType(SHT.SYMTAB)];
  for (const table of tables) {
    const symbols = elf.symbolTable(table);
    for (const { name, defined, recordOffset } of symbols.list()) {
      if (!CANARY_CHECK.test(name)) continue;
      const value = defined
        ? `yes, at least in its C library: it holds ${name}`
        : `yes: it uses ${name}`;
      return protection('Canary', 'on', value, { offset: recordOffset, size: symbols.entrySize });
    }
  }
  const isSure = needsLibraries || tables.some(({ type }) => type === SHT.SYMTAB);
  return isSure
    ? protection('Canary', 'off', 'no: nothing uses __stack_chk_fail', tables[0])
    : protection('Canary', 'unknown', 'unknown: the file is static and stripped', null);
}
