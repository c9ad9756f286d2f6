/** The question is a fair one, but has no answer in this file. */
export class NoAnswer extends Error {}
