import { unlessDamaged } from '../../bytes/format-error';
import { readAvailable } from '../../bytes/source';
import { type Fact, fact, protection } from '../../program/facts';
import type { Identity } from '../../program/program';
import { indexRegions, type Structure } from '../../program/structure';
import { DataNode } from '../../types/data-node';
import { pdbReference } from './debug';
import { coffHeader, optionalHeader } from './headers';
import type { PeFile } from './pe-file';
import { richHeader } from './rich-header';

const DLL = { HIGH_ENTROPY_VA: 0x20, DYNAMIC_BASE: 0x40, NX_COMPAT: 0x100, GUARD_CF: 0x4000 };
const RELOCS_STRIPPED = 1;
const CF_INSTRUMENTED = 0x100;
const SECURITY_COOKIE_UNUSED = 0x800;

export function peFacts(
  pe: PeFile,
  { description, arch, entry }: Identity,
  structures: readonly Structure[],
): Fact[] {
  const coff = new DataNode('COFF header', coffHeader, pe.reader.at(pe.signatureOffset + 4));
  const optional = new DataNode(
    'Optional header',
    optionalHeader(pe, pe.types),
    pe.reader.at(pe.optionalOffset),
  );
  const nodes = indexRegions(structures)
    .overlapping(0, pe.source.length)
    .map(({ node }) => node);
  const linker = `${pe.optional.MajorLinkerVersion}.${pe.optional.MinorLinkerVersion}`;
  const libraries = pe.imports().flatMap((table, index) =>
    table.libraries.map(({ name, offset }) =>
      fact('Libraries', index === 0 ? 'Needs' : 'Loads at first use', name, {
        offset,
        size: name.length,
      }),
    ),
  );
  return [
    fact('File', 'Format', description, optional.part('Magic')),
    fact('File', 'Processor', `${arch}, little-endian`, coff.part('Machine')),
    fact('File', 'Entry', entry?.toString() ?? 'none', optional.part('AddressOfEntryPoint')),
    compiler(pe),
    fact('Build', 'Linker version', linker, { offset: pe.optionalOffset + 2, size: 2 }),
    ...buildId(
      pe,
      nodes.find(({ type }) => type === pdbReference),
    ),
    ...(libraries.length > 0 ? libraries : [fact('Libraries', 'Needs', 'none', null)]),
    ...hardening(
      pe,
      coff,
      optional,
      nodes.find(({ type }) => type.name.startsWith('IMAGE_LOAD_CONFIG')),
    ),
  ];
}

/** GCC leaves its version among the constants, and the linker gathers the versions near their end. */
export function gccVersion(pe: PeFile): { text: string; offset: number; size: number } | null {
  const SEARCHED = 4 * 1024 * 1024;
  const { offset = 0, fileSize = 0 } = pe.sections.find(({ name }) => name === '.rdata') ?? {};
  const start = offset + Math.max(0, fileSize - SEARCHED);
  const text = Buffer.from(readAvailable(pe.source, start, Math.min(fileSize, SEARCHED))).toString(
    'latin1',
  );
  const found = /(?<=\0)GCC: \([ -~]{1,200}(?=\0)/.exec(text);
  return found && { text: found[0], offset: start + found.index, size: found[0].length };
}

/** Microsoft's linker leaves a Rich header. */
function compiler(pe: PeFile): Fact {
  const rich = richHeader(pe);
  if (rich) return fact('Build', 'Compiler', 'Microsoft tools, by the Rich header', rich);
  const gcc = gccVersion(pe);
  return fact(
    'Build',
    'Compiler',
    gcc?.text ?? 'unknown',
    gcc && { offset: gcc.offset, size: gcc.size },
  );
}

/** The GUID and the age, joined as a symbol server wants them. */
function buildId(pe: PeFile, node: DataNode | undefined): Fact[] {
  const reference =
    node && unlessDamaged(() => pdbReference.read(pe.reader.at(node.offset, node.size)), null);
  if (!node || !reference) return [fact('Build', 'Build id', 'none', null)];
  const guid = node.part('Signature')?.present().text?.replace(/[{}-]/g, '');
  return [
    fact('Build', 'Build id', `${guid}${reference.Age.toString(16)}`.toUpperCase(), {
      offset: node.offset + 4,
      size: 20,
    }),
    ...(reference.PdbFileName
      ? [fact('Build', 'Debug file', reference.PdbFileName, node.part('PdbFileName'))]
      : []),
  ];
}

function hardening(
  pe: PeFile,
  coff: DataNode,
  optional: DataNode,
  config: DataNode | undefined,
): Fact[] {
  const traits = optional.part('DllCharacteristics');
  const has = (flag: number) => (pe.optional.DllCharacteristics & flag) !== 0;
  const numberIn = (name: string) => Number(config?.part(name)?.present().value ?? 0);

  const aslr = () => {
    if (!has(DLL.DYNAMIC_BASE)) return protection('ASLR', 'off', 'no', traits);
    if (pe.coff.Characteristics & RELOCS_STRIPPED)
      return protection(
        'ASLR',
        'off',
        'no: it is asked for, but the relocations are stripped',
        coff.part('Characteristics'),
      );
    return protection(
      'ASLR',
      'on',
      has(DLL.HIGH_ENTROPY_VA) && pe.pointerSize === 8 ? 'yes, with high entropy' : 'yes',
      traits,
    );
  };
  const dep = () => {
    if (has(DLL.NX_COMPAT)) return protection('DEP', 'on', 'yes', traits);
    return pe.pointerSize === 8
      ? protection(
          'DEP',
          'partial',
          'not asked for, but 64-bit Windows processes always have it',
          traits,
        )
      : protection('DEP', 'off', 'no', traits);
  };
  const cfg = () => {
    if (!has(DLL.GUARD_CF)) return protection('CFG', 'off', 'no', traits);
    return numberIn('GuardFlags') & CF_INSTRUMENTED
      ? protection('CFG', 'on', 'yes', config?.part('GuardFlags'))
      : protection(
          'CFG',
          'partial',
          'asked for, but the load configuration does not say that calls are checked',
          config?.part('GuardFlags') ?? traits,
        );
  };
  const canary = () => {
    if (numberIn('GuardFlags') & SECURITY_COOKIE_UNUSED)
      return protection(
        'Canary',
        'off',
        'no: the security cookie is unused',
        config?.part('GuardFlags'),
      );
    if (numberIn('SecurityCookie'))
      return protection(
        'Canary',
        'on',
        'yes: it has a security cookie (/GS)',
        config?.part('SecurityCookie'),
      );
    const check = pe
      .imports()
      .flatMap(({ imports }) => imports)
      .find(({ name }) => name === '__stack_chk_fail');
    return check
      ? protection('Canary', 'on', 'yes: it uses __stack_chk_fail', {
          offset: check.recordOffset,
          size: pe.pointerSize,
        })
      : protection('Canary', 'unknown', 'unknown: the file names no security cookie', config);
  };
  return [aslr(), dep(), cfg(), canary()];
}
