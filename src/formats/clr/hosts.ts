// Native programs, ELF or PE, that are .NET all the same: a launcher, a single-file bundle, or one compiled by Native AOT.
import { Reader } from '../../bytes/reader';
import { readAvailable } from '../../bytes/source';
import { lazy } from '../../collections/lazy';
import type { Program } from '../../program/program';
import { unreadPart } from '../../program/unread';
import { countText } from '../../types/array';
import { readBundle } from './bundle';

/** In the launcher's data, after the offset of the manifest: the SHA-256 hash of ".net core bundle". */
const BUNDLE_SIGNATURE = Buffer.from(
  '8b1202b96a612038727b930214d7a03213f5b9e6efae3318ee3b2dce24b36aae',
  'hex',
);
/** A launcher has less data than this, also with the whole runtime linked in. */
const MAX_DATA = 512 * 1024;
const AOT_SECTION = /^(\.managed|__managedcode)$/;

export interface DotNetHost {
  readonly title: string;
  /** What it is and what is not read of it, in sentences. */
  readonly explanation: string;
  readonly offset: number;
  readonly isAllRead?: boolean;
  readonly bundle?: ReturnType<typeof readBundle> | null;
}

export function dotNetHostOf({
  sections,
  source,
  diagnostics,
  relocateDebugSection: isObject,
}: Program): DotNetHost | null {
  const managed = sections.find(({ name }) => AOT_SECTION.test(name));
  if (managed)
    return {
      title: 'compiled by .NET Native AOT',
      explanation:
        'This program was compiled by .NET Native AOT. It has no IL, and its tables of types and methods are not read.',
      offset: managed.offset,
    };
  const data = sections.find(({ name }) => name === '.data');
  if (isObject || !data || data.fileSize > MAX_DATA) return null;
  const found = Buffer.from(readAvailable(source, data.offset, data.fileSize)).indexOf(
    BUNDLE_SIGNATURE,
    8,
  );
  if (found < 0) return null;
  const reader = new Reader(source, 'little');
  const marker = data.offset + found - 8;
  const offset = Number(reader.at(marker).bigUnsigned(8));
  if (offset === 0)
    return {
      title: 'a .NET apphost',
      explanation:
        "This is .NET's apphost, a native launcher. The assembly is a file beside it, as a rule the DLL of the same name.",
      offset: marker,
      isAllRead: true,
    };
  const bundle = diagnostics.attempt('.NET bundle', () => readBundle(reader.at(offset)));
  const title = `a .NET single-file bundle${bundle ? ` of ${countText(bundle.count, 'file')}` : ''}`;
  return {
    title,
    explanation: `This is ${title}. Its assemblies are not read: what is shown is the native host that runs them.`,
    offset: bundle ? offset : marker,
    bundle,
  };
}

/** Gives any other program back as it is. */
export function withDotNetHost(program: Program): Program {
  const host = dotNetHostOf(program);
  if (!host) return program;
  const { identity, diagnostics } = program;
  const { bundle, offset, explanation } = host;
  const description = `${identity.description}, ${host.title}`;
  const own = lazy(() => bundle && diagnostics.attempt('.NET bundle', bundle.structure));
  // What the format takes for appended data is the bundle.
  const overlay = lazy(() =>
    program
      .structures()
      .find(
        (item) =>
          own() &&
          'offset' in item &&
          item.name === 'Overlay' &&
          item.offset <= offset &&
          offset < item.end,
      ),
  );
  const isAppended = ({ message }: { message: string }) =>
    !!bundle && message.includes('appended to the program');
  return {
    ...program,
    identity: { ...identity, description },
    facts: () =>
      program
        .facts()
        .map((fact) =>
          fact.value === identity.description ? { ...fact, value: description } : fact,
        ),
    structures: lazy(() => [
      ...program.structures().filter((item) => item !== overlay()),
      ...[own() ?? []].flat(),
    ]),
    unread: () => [
      ...(host.isAllRead ? [] : [unreadPart(offset, explanation, 'code', 'symbols', 'types')]),
      ...(program.unread?.() ?? []).filter((part) => !isAppended(part)),
    ],
  };
}
