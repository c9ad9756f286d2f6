import { Decoder, DecoderOptions, Instruction } from 'iced-x86';
import { addressOf, type Site } from '../processor';
import type { Bitness } from './registers';

const MAX_LENGTH = 15;
const shared = new Instruction();

/** Decodes one instruction and lends it to `use`; null where the bytes are none. */
export function decodeBytes<T>(
  bitness: Bitness,
  bytes: Uint8Array,
  index: number,
  address: bigint,
  use: (decoder: Decoder, instruction: Instruction) => T,
): T | null {
  const decoder = new Decoder(
    bitness,
    bytes.subarray(index, index + MAX_LENGTH),
    DecoderOptions.None,
  );
  decoder.ip = address;
  decoder.decodeOut(shared);
  const result = shared.isInvalid ? null : use(decoder, shared);
  decoder.free();
  return result;
}

/** The instruction at a site, or null. The result is good until the next is decoded. */
export function decodeAt(bitness: Bitness, site: Site): Instruction | null {
  return decodeBytes(
    bitness,
    site.code.bytes,
    site.position - site.code.start,
    addressOf(site),
    (_, instruction) => instruction,
  );
}
