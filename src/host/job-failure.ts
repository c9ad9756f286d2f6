// An error loses its class between threads, and the class tells bad input from a fault of ours.
import { FormatError } from '../bytes/format-error';
import { FileChanged, FileError } from './file-source';

export interface JobFailure {
  readonly failure: 'changed' | 'unreadable' | 'damaged';
  readonly message: string;
}

/** Throws any other error on. */
export function failureOf(error: unknown): JobFailure {
  if (error instanceof FormatError) return { failure: 'damaged', message: error.message };
  if (!(error instanceof FileError)) throw error;
  return {
    failure: error instanceof FileChanged ? 'changed' : 'unreadable',
    message: error.message,
  };
}

export function errorOf({ failure, message }: JobFailure): Error {
  if (failure === 'damaged') return new FormatError(null, message);
  return failure === 'changed' ? new FileChanged(message) : new FileError(message);
}
