// How long a value of each form is.
import { hex } from '../../bytes/hex';
import { memoize } from '../../collections/lazy';
import { Form } from './constants';
import type { Cursor } from './cursor';

export const VARIABLE = -1;

/** The sizes of the standard forms, for a key of version, offset size and address size. */
const sizesByKey = memoize((key: number) => {
  const [version, offset, address] = [key >> 16, (key >> 8) & 255, key & 255];
  const sizes = new Int8Array(Form.GnuStrpAlt + 1).fill(VARIABLE);
  const groups: readonly (readonly [number, ...Form[]])[] = [
    [0, Form.FlagPresent, Form.ImplicitConst],
    [1, Form.Data1, Form.Flag, Form.Ref1, Form.Strx1, Form.Addrx1],
    [2, Form.Data2, Form.Ref2, Form.Strx2, Form.Addrx2],
    [3, Form.Strx3, Form.Addrx3],
    [4, Form.Data4, Form.Ref4, Form.RefSup4, Form.Strx4, Form.Addrx4],
    [8, Form.Data8, Form.Ref8, Form.RefSig8, Form.RefSup8],
    [16, Form.Data16],
    [address, Form.Addr],
    [
      offset,
      Form.Strp,
      Form.SecOffset,
      Form.StrpSup,
      Form.LineStrp,
      Form.GnuRefAlt,
      Form.GnuStrpAlt,
    ],
    [version === 2 ? address : offset, Form.RefAddr],
  ];
  for (const [size, ...forms] of groups) for (const form of forms) sizes[form] = size;
  return sizes;
});

export const formSizes = (version: number, offsetSize: number, addressSize: number) =>
  sizesByKey((version << 16) | (offsetSize << 8) | addressSize);

/** Steps over the length of a block and gives it; null for a form that is no block. */
export function blockLength(cursor: Cursor, form: number): number | null {
  if (form === Form.Exprloc || form === Form.Block) return cursor.uleb();
  return form === Form.Block1
    ? cursor.byte()
    : form === Form.Block2
      ? cursor.unsigned(2)
      : form === Form.Block4
        ? cursor.unsigned(4)
        : null;
}

const LEB128_FORMS = new Set([
  Form.Sdata,
  Form.Udata,
  Form.RefUdata,
  Form.Strx,
  Form.Addrx,
  Form.Loclistx,
  Form.Rnglistx,
  Form.GnuAddrIndex,
  Form.GnuStrIndex,
]);

export function skipVariableForm(cursor: Cursor, form: number): void {
  const length = blockLength(cursor, form);
  if (length !== null) cursor.position += length;
  else if (form === Form.String) cursor.skipString();
  else if (LEB128_FORMS.has(form)) cursor.uleb();
  else throw cursor.error(`form ${hex(form)} is unknown`);
}
