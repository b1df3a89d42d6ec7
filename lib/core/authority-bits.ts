// The one short cut of role checks. Each authority that a rule names gets a number, and a user's authorities become
// bits, so that a check compares no text. A property test holds it to the check on names.

/** What fits the engine's small integers. */
const BITS_A_WORD = 30;

const numbers = new Map<string, number>();

/** Some bits of one word. */
export interface Mask {
  readonly word: number;
  readonly bits: number;
}

/** Bits that were made while this was lower lack the authorities that have been numbered since. */
export function countNumbered(): number {
  return numbers.size;
}

/** Numbers `authorities` for good, so they must come from a rule's own text and never from a request. */
export function masksFor(authorities: Iterable<string>): Mask[] {
  const words = new Map<number, number>();
  for (const authority of authorities) {
    if (!numbers.has(authority)) numbers.set(authority, numbers.size);
    const number = numbers.get(authority)!;
    words.set(wordOf(number), (words.get(wordOf(number)) ?? 0) | bitOf(number));
  }
  return Array.from(words, ([word, bits]) => ({ word, bits }));
}

/** A word for every mask that there is. */
export function wordsFor(held: readonly string[]): number[] {
  const words: number[] = [];
  for (let word = 0; word <= wordOf(numbers.size); word++) words.push(0);
  for (const authority of held) {
    const number = numbers.get(authority);
    if (number !== undefined) words[wordOf(number)]! |= bitOf(number);
  }
  return words;
}

function wordOf(number: number): number {
  return Math.floor(number / BITS_A_WORD);
}

function bitOf(number: number): number {
  return 1 << (number % BITS_A_WORD);
}
