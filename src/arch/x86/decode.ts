import { Decoder, DecoderOptions, Instruction } from 'iced-x86';
import { addressOf, type Site } from '../processor';
import type { Bitness } from './registers';

const MAX_LENGTH = 15;
const shared = new Instruction();

/** The instruction at a site, or null. The result is good until the next call. */
export function decodeAt(bitness: Bitness, site: Site): Instruction | null {
  const index = site.position - site.code.start;
  const decoder = new Decoder(
    bitness,
    site.code.bytes.subarray(index, index + MAX_LENGTH),
    DecoderOptions.None,
  );
  decoder.ip = addressOf(site);
  decoder.decodeOut(shared);
  decoder.free();
  return shared.isInvalid ? null : shared;
}
