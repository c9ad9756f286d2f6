import { matches } from '../../bits';
import type { PcodeOp } from '../../pcode/pcode';
import { addressOf, type Site, unitAt } from '../../processor';
import { arithmetic } from './arithmetic';
import { Fields, type Form } from './fields';
import { flow } from './flow';
import { logic } from './logic';
import { memory } from './memory';
import { vectors } from './vectors';

/** The first that matches a word is its form. */
export const forms: readonly Form[] = [...memory, ...arithmetic, ...logic, ...flow, ...vectors];

export function liftAarch64(site: Site): readonly PcodeOp[] | null {
  const word = unitAt(site, 4);
  const form = forms.find(([, mask, pattern]) => matches(word, mask, pattern));
  const fields = new Fields(word, addressOf(site));
  return form && form[3](fields) !== false ? fields.p.ops : null;
}
