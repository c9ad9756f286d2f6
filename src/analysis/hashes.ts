import { createHash } from 'node:crypto';
import { type ByteSource, readInBulk } from '../bytes/source';

export type Hashes = Readonly<Record<'MD5' | 'SHA-1' | 'SHA-256', string>>;

export function fileHashes(source: ByteSource): Hashes {
  const [md5, sha1, sha256] = [createHash('md5'), createHash('sha1'), createHash('sha256')];
  for (let offset = 0; offset < source.length; ) {
    const run = readInBulk(source, offset, 1024 * 1024);
    for (const hash of [md5, sha1, sha256]) hash.update(run);
    offset += run.length;
  }
  return { MD5: md5.digest('hex'), 'SHA-1': sha1.digest('hex'), 'SHA-256': sha256.digest('hex') };
}
