// The rows that the command prints about code. Their field names are public and must stay.

import { allCalls } from '../analysis/calls';
import { functionAtIndex, ownerOf } from '../analysis/function-table';
import type { Thunk } from '../analysis/thunk-prover';
import { formatPcode } from '../arch/pcode/pcode';
import type { Syntax } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { hexBytes } from '../bytes/hex';
import { memoize } from '../collections/lazy';
import { unexplainedNote } from './byte-note';
import type { Decoded } from './code-reader';
import { effectOf } from './effects';
import { expressionOf, fieldAt, isStructured, summarize } from './field-at';
import { instructionAt } from './hover';
import { flowName, lineOf, plainText, render } from './instruction-text';
import { locate } from './locate';
import { NoAnswer } from './no-answer';
import { projectRemarks } from './project';
import { referencesNamed } from './references-named';
import type { Session } from './session';
import { codeNote } from './summary';

function hopOf(session: Session, thunk: Thunk) {
  const { target } = thunk;
  const names = session.names();
  const name = names.targetName(thunk);
  const imported = target === null ? undefined : names.importAt(target);
  const address = target === null || imported ? null : session.addressText(target);
  return {
    name,
    demangled: name && session.demangle(name),
    address,
    library: imported?.library ?? null,
  };
}

export async function thunkRows(session: Session) {
  const { findings } = await session.analyzed();
  return findings.thunks.map((thunk) => {
    const { hops, end, isCycle } = session.names().chainFrom(thunk);
    const last = hops.at(-1) ?? thunk;
    return {
      address: session.addressText(thunk.start),
      size: thunk.size,
      kind: thunk.kind,
      name: session.names().storedName(thunk.start),
      slot: thunk.slot === null ? null : session.addressText(thunk.slot),
      target: hopOf(session, thunk),
      final: isCycle || end !== last.target ? null : hopOf(session, last),
    };
  });
}

const storedOrStubName = (session: Session, position: number) =>
  session.names().nameParts(position)?.join('') ?? null;

export function functionFields(session: Session, position: number) {
  const [stem, suffix] = session.names().nameParts(position) ?? [null, ''];
  const demangled = stem && session.demangle(stem);
  return {
    address: session.addressText(position),
    name: stem && stem + suffix,
    demangled: demangled && demangled + suffix,
  };
}

export async function functionRows(session: Session) {
  const { functions } = (await session.analyzed()).findings;
  return Array.from(functions.starts, (_, index) => {
    const { start, size, source } = functionAtIndex(functions, index);
    const { address, ...naming } = functionFields(session, start);
    const line = session.debug()?.lineAt(start);
    const owner = ownerOf(functions, index);
    return {
      address,
      size,
      ...naming,
      source,
      partOf: owner === null ? null : session.addressText(owner),
      signature: session.debug()?.signatureAt(start) ?? null,
      variables: session.program.project?.variablesAt(start),
      file: line?.file ?? null,
      line: line?.line ?? null,
    };
  });
}

export async function callRows(session: Session) {
  const describe = memoize((position: number) => ({
    address: session.addressText(position),
    name: storedOrStubName(session, position),
  }));
  const calls = allCalls((await session.code()).space, (await session.analyzed()).outcome);
  return (function* () {
    for (const { from, to, site, isTail, isAmbiguous } of calls) {
      const caller = describe(from);
      const callee = describe(to);
      yield {
        from: caller.address,
        to: callee.address,
        site: session.addressText(site),
        kind: isTail ? 'tail' : 'call',
        fromName: caller.name,
        toName: callee.name,
        ambiguous: isAmbiguous,
      };
    }
  })();
}

/** The position of a location, without the Thumb bit that a pointer to code may carry. */
export async function positionOf(session: Session, location: string): Promise<number> {
  const { position } = locate(session, location);
  if (position === null)
    throw new NoAnswer(codeNote(session.program) ?? `${location.trim()} is not loaded into memory`);
  return (await session.code()).space.rangeAt(position)?.cpu.hasThumb
    ? position - (position % 2)
    : position;
}

export async function referenceRows(session: Session, location: string) {
  await session.analyzed();
  const { overlays } = session.program.memory;
  return (await referencesNamed(session, location)).references.map(
    ({ from, to, kind, via, isAmbiguous }) => ({
      from: session.addressText(from),
      to: session.addressText(to),
      kind,
      via: via === null ? null : session.addressText(via),
      within: session.names().describe(from),
      candidates: isAmbiguous
        ? overlays.placesOf(to).map((place) => session.addressText(place))
        : undefined,
    }),
  );
}

/** The user's, and then an export's. */
function commentAt(session: Session, offset: number | null): string | null {
  if (offset === null) return null;
  return (
    [
      session.annotations.textAt(offset, 'comment'),
      ...projectRemarks(session, offset, offset + 1).map(
        ({ text, isComment }) => isComment && text,
      ),
    ]
      .filter(Boolean)
      .join('\n') || null
  );
}

async function instructionRow(
  session: Session,
  instruction: Decoded,
  syntax: Syntax,
  withPcode: boolean,
) {
  const { position, size, code, flow, conditional, delaySlot, target, cases, cpu } = instruction;
  const rendered = await render(session, await session.code(), instruction, syntax);
  const next = position + size * (delaySlot ? 2 : 1);
  const goesOn =
    conditional || flow === Flow.Next || flow === Flow.Call || flow === Flow.IndirectCall;
  const onward =
    instruction.fallThrough !== undefined
      ? instruction.fallThrough
      : goesOn && rendered.isKnown
        ? next
        : null;
  const offset = session.program.memory.offsetAt(position);
  return {
    address: session.addressText(position),
    size,
    bytes: hexBytes(code.bytes.subarray(position - code.start, position - code.start + size)),
    text: plainText(lineOf(rendered)),
    mnemonic: rendered.mnemonic.text,
    operands: plainText(rendered.operands),
    flow: rendered.isKnown ? flowName(instruction) : 'invalid',
    targets: (target >= 0
      ? [target]
      : rendered.call?.resolved != null
        ? [rendered.call.resolved]
        : cases
    ).map((place) => session.addressText(place)),
    fallThrough: onward === null ? null : session.addressText(onward),
    delaySlots: delaySlot ? 1 : 0,
    reads: rendered.reads,
    writes: rendered.writes,
    source: session.debug()?.lineAt(position) ?? null,
    headings: session.program.runtime()?.headingsAt?.(position) ?? [],
    comment: commentAt(session, offset),
    arguments: rendered.call?.arguments.map((token) => token?.text ?? null) ?? null,
    effect:
      (withPcode &&
        rendered.isKnown &&
        plainText(effectOf(session, await session.code(), instruction) ?? [])) ||
      null,
    pcode: (withPcode && rendered.isKnown && cpu.lift(instruction)?.map(formatPcode)) || null,
  };
}

export interface DisassemblyOptions {
  readonly count?: number;
  readonly syntax: Syntax;
  readonly pcode?: boolean;
}

export async function disassemblyRows(
  session: Session,
  location: string,
  { count, syntax, pcode = false }: DisassemblyOptions,
) {
  const reader = await session.code();
  if (reader.space.ranges.length === 0)
    throw new NoAnswer(codeNote(session.program) ?? 'This file has no code');
  await session.analysis().prepare();
  const wanted = await positionOf(session, location);
  // The RVA of a .NET method is that of the header before its IL.
  const offset = session.program.code.tokens ? session.program.memory.offsetAt(wanted) : null;
  const body = offset === null ? undefined : session.regions().at(offset)?.node;
  const position =
    body?.offset === offset ? wanted + (body.part('Code')?.offset ?? offset) - offset : wanted;
  // Analysis is needed only to find a function that the file does not describe, the stubs of 32-bit PowerPC, or Go's strings.
  const known = session.names().functionAt(position);
  const needsCallers = reader.space.ranges.some(
    ({ cpu }) => cpu.registers.callerTable !== undefined,
  );
  if (
    needsCallers ||
    session.program.runtime()?.language === 'Go' ||
    (count === undefined && !known?.size)
  )
    await session.analyzed();
  const found = session.names().functionAt(position);
  const range = reader.space.rangeAt(position);
  let instructions: readonly Decoded[] = [];
  if (count !== undefined) instructions = reader.straight(position, count);
  else if (found && range)
    ({ instructions } = reader.between(
      range,
      Math.max(found.start, range.start),
      Math.min(found.start + found.size, range.end),
    ));
  if (instructions.length === 0) {
    const where = session.addressText(position);
    throw new NoAnswer(
      count === undefined
        ? `No function is at ${where}; use --count to decode from there`
        : `The file holds no bytes at ${where}`,
    );
  }
  const rows = [];
  for (const instruction of instructions)
    rows.push(await instructionRow(session, instruction, syntax, pcode));
  return rows;
}

export async function describeLocation(session: Session, location: string, syntax: Syntax) {
  const isNumber = /^\s*(0x|file:)/i.test(location);
  const early = isNumber ? locate(session, location) : null;
  const isInTable = early?.offset != null && isStructured(fieldAt(session, early.offset));
  if (!isInTable && session.program.code.ranges().length > 0) await session.analysis().prepare();
  const { offset, position } = early ?? locate(session, location);
  if (!isInTable) session.typedData.variables.finish();
  if (!isInTable && session.program.runtime()?.language === 'Go') await session.analyzed();
  const found = offset === null ? null : fieldAt(session, offset);
  const shown = found && summarize(session, found.leaf);
  const instruction =
    isStructured(found) || position === null ? null : await instructionAt(session, position);
  const section = session.sectionOf(offset, position);
  return {
    offset,
    address: position === null ? null : session.addressText(position),
    section: section?.name ?? null,
    symbol: position === null ? null : session.names().describe(position),
    field: found && {
      path: found.path,
      expression: expressionOf(found),
      type: found.leaf.type.name,
      offset: found.leaf.offset,
      size: found.leaf.size,
      value: shown?.value ?? null,
      meaning: shown?.meaning ?? null,
      purpose: found.nodes.findLast(({ purpose }) => purpose)?.purpose ?? null,
    },
    comment: commentAt(session, offset),
    note: found || instruction || offset === null ? null : unexplainedNote(session, offset),
    instruction: instruction && (await instructionRow(session, instruction, syntax, true)),
  };
}
