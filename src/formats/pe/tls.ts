import type { Structure } from '../../program/structure';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { field, struct } from '../../types/struct';
import { DWORD } from './basic-types';
import type { PeFile } from './pe-file';

const TITLE = 'TLS table';

export function readTls(pe: PeFile): { structures: Structure[]; callbacks: bigint[] } {
  const reader = pe.directory(TITLE)?.reader;
  if (!reader) return { structures: [], callbacks: [] };
  const { va } = pe.types;
  const type = struct(`IMAGE_TLS_DIRECTORY${pe.pointerSize * 8}`, {
    StartAddressOfRawData: field(va, "Start of the template for each thread's variables"),
    EndAddressOfRawData: field(va, 'End of that template'),
    AddressOfIndex: field(va, "Where the loader stores this module's TLS index"),
    AddressOfCallBacks: field(va, 'The functions that run as each thread starts and ends'),
    SizeOfZeroFill: field(DWORD, 'Zeros to add after the template'),
    Characteristics: field(DWORD, 'Alignment of the template'),
  });
  const members = [new DataNode('Directory', type, reader, 'Describes the thread-local variables')];
  const callbacks: bigint[] = [];
  pe.diagnostics.attempt(TITLE, () => {
    const { AddressOfCallBacks } = type.read(reader.clone());
    const offset = pe.memory.offsetOf(pe.space.wrap(AddressOfCallBacks));
    if (AddressOfCallBacks === 0n || offset === null) return;
    const list = pe.readerAt(pe.rvaOf(AddressOfCallBacks));
    for (let callback = va.read(list); callback !== 0n; callback = va.read(list))
      callbacks.push(callback);
    members.push(
      new DataNode(
        'Callbacks',
        array(va, callbacks.length + 1),
        list.at(offset),
        'Run before the entry point, and for each thread',
      ),
    );
  });
  return { structures: [{ name: TITLE, members }], callbacks };
}
