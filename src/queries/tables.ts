// The rows that the command prints. Their field names are public and must stay.

import { hex } from '../bytes/hex';
import type { Area } from '../program/program';
import type { Session } from './session';
import { problems } from './summary';

const text = (value: { toString(): string } | null) => value?.toString() ?? null;

export function info(session: Session) {
  const { format, description, arch, bits, endian, entry, imageBase } = session.program.identity;
  const size = session.program.source.length;
  const found = (isUnread: boolean) =>
    problems(session)
      .filter((item) => !!item.isUnread === isUnread)
      .map(({ offset, message }) => ({ offset, message }));
  return {
    format,
    description,
    arch,
    bits,
    endian,
    entry: text(entry),
    imageBase: text(imageBase),
    size,
    diagnostics: found(false),
    notRead: found(true),
  };
}

export function areaRows(areas: readonly Area[]) {
  return areas.map(({ name, address, offset, size, fileSize, type, permissions }) => ({
    name,
    address: text(address),
    offset,
    size,
    fileSize,
    type,
    permissions,
  }));
}

export function* symbolRows({ program, demangle }: Session) {
  for (const symbol of program.symbols()) {
    const { name, size, kind, binding, defined, section, version, table } = symbol;
    yield {
      name,
      demangled: demangle(name),
      address: text(symbol.address),
      size,
      kind,
      value: hex(symbol.value),
      binding,
      defined,
      section,
      version,
      table,
    };
  }
}

export function importRows({ program, demangle }: Session) {
  return program
    .imports()
    .filter(({ isManaged }) => !isManaged)
    .map(({ name, ordinal, library, slot, delayed, version }) => ({
      name,
      demangled: name && demangle(name),
      ordinal,
      library,
      slot: text(slot),
      delayed,
      version,
    }));
}

export function exportRows({ program, demangle }: Session) {
  return program.exports().map(({ name, ordinal, address, forwardsTo, version }) => ({
    name,
    demangled: name && demangle(name),
    ordinal,
    address: text(address),
    forwardsTo,
    version,
  }));
}

export function* relocationRows({ program }: Session) {
  for (const { table, address, type, symbol, addend } of program.relocations()) {
    yield {
      table,
      address: address.toString(),
      type,
      symbol,
      addend: addend === null ? null : hex(addend),
    };
  }
}
