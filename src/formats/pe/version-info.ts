import { alignUp } from '../../bytes/hex';
import { arrayFilling, sequence } from '../../types/array';
import { type DataType, explained } from '../../types/data-type';
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, flags } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { bytesUpTo, chars, quote, rawBytes, utf16String } from '../../types/text';
import { DWORD, WORD } from './basic-types';

const pair = (word: number) => `${word >>> 16}.${word & 0xffff}`;
const versionHalf = explained(DWORD, (word) => ({ text: pair(word) }));
const fileFlags = flags(
  DWORD,
  bitNames('VS_FF_', 'DEBUG PRERELEASE PATCHED PRIVATEBUILD INFOINFERRED SPECIALBUILD'),
);

const fixedInfo = struct('VS_FIXEDFILEINFO', {
  dwSignature: field(DWORD, 'Always 0xfeef04bd'),
  dwStrucVersion: field(versionHalf, 'Version of this structure'),
  dwFileVersionMS: field(versionHalf, "First two numbers of the file's version"),
  dwFileVersionLS: field(versionHalf, "Last two numbers of the file's version"),
  dwProductVersionMS: field(versionHalf, "First two numbers of the product's version"),
  dwProductVersionLS: field(versionHalf, "Last two numbers of the product's version"),
  dwFileFlagsMask: field(fileFlags, 'Which bits of dwFileFlags count'),
  dwFileFlags: field(fileFlags, 'What kind of build this is'),
  dwFileOS: field(
    enumeration(
      DWORD,
      numberedNames(
        'VOS_',
        'UNKNOWN 4=_WINDOWS32 0x10004=DOS_WINDOWS32 0x40000=NT 0x40004=NT_WINDOWS32',
      ),
    ),
    'The system that it is for',
  ),
  dwFileType: field(
    enumeration(DWORD, numberedNames('VFT_', 'UNKNOWN APP DLL DRV FONT VXD 7=STATIC_LIB')),
    'What kind of file it is',
  ),
  dwFileSubtype: field(DWORD, 'What kind of driver or font it is'),
  dwFileDateMS: field(DWORD, 'Creation date, high half; usually 0'),
  dwFileDateLS: field(DWORD, 'Creation date, low half; usually 0'),
}).summarize(
  (info) =>
    `file ${pair(info.dwFileVersionMS)}.${pair(info.dwFileVersionLS)}, product ${pair(info.dwProductVersionMS)}.${pair(info.dwProductVersionLS)}`,
);

const translation = struct('Translation', {
  wLanguage: field(WORD, 'A language that the file supports'),
  wCodePage: field(WORD, 'Its code page'),
});

/** The depth of the strings: under the root, StringFileInfo, and one table for each language. */
const STRING_DEPTH = 3;

/** Every level of a version resource is the same block: lengths, a key, a value, and children. */
function block(depth: number): DataType {
  return struct(['VS_VERSIONINFO', 'FileInfo', 'Table', 'String'][depth] ?? '', {
    wLength: field(WORD, 'Size of this block, with its children'),
    wValueLength: field(WORD, 'Size of the value'),
    wType: field(enumeration(WORD, numberedNames('', 'binary text')), 'Whether the value is text'),
    szKey: field(utf16String, 'What this block is'),
  })
    .extend(({ wLength, wValueLength, szKey }, start) => {
      const keyEnd = 6 + (szKey.length + 1) * 2;
      const valueStart = Math.max(keyEnd, Math.min(alignUp(keyEnd, 4), wLength));
      const room = Math.max(0, wLength - valueStart);
      // Compilers disagree on whether a string's length counts bytes or characters; it fills the block.
      const valueSize = depth === STRING_DEPTH ? room : Math.min(room, wValueLength);
      const childStart = Math.min(room, alignUp(valueSize, 4));
      const value: DataType =
        depth === STRING_DEPTH
          ? chars(valueSize, 'utf-16')
          : valueSize === fixedInfo.size && depth === 0
            ? fixedInfo
            : szKey === 'Translation' && valueSize % 4 === 0
              ? arrayFilling(translation, valueSize)
              : rawBytes(valueSize);
      return {
        Padding1: field(rawBytes(valueStart - keyEnd), 'Aligns the value'),
        Value: field(value, `The value of ${szKey}`),
        Padding2: field(rawBytes(childStart - valueSize), 'Aligns the children'),
        Children:
          depth < STRING_DEPTH
            ? field(sequence(block(depth + 1), room - childStart), 'The blocks within this one')
            : undefined,
        // The last block of a parent has no padding after it.
        Padding3: field(bytesUpTo(start + alignUp(valueStart + room, 4)), 'Aligns the next block'),
      };
    })
    .summarize(({ szKey, Value }) =>
      typeof Value === 'string' ? `${szKey} = ${quote(Value)}` : szKey,
    );
}

export const versionInfo = block(0);
