/** Pages, orders and the arithmetic on them. Bit operators are 32-bit: use them on PFNs, not bytes. */

/** A page frame number: a physical address divided by the page size. */
export type Pfn = number

/** No page, slab or object. Allocators return it on failure, and lists end in it. */
export const NONE = -1

export const KIB = 1024
export const MIB = 1024 * KIB
export const GIB = 1024 * MIB
export const TIB = 1024 * GIB

/** The kernel tries hard for orders up to this one, and gives up easily above it. */
export const COSTLY_ORDER = 3

/** The PFNs from `first` up to but not including `end`. */
export type PfnRange = readonly [first: Pfn, end: Pfn]

export function pagesIn(ranges: readonly PfnRange[]): number {
  return sum(ranges, ([first, end]) => end - first)
}

export function isInRanges(pfn: Pfn, ranges: readonly PfnRange[]): boolean {
  return ranges.some(([first, end]) => first <= pfn && pfn < end)
}

/** The parts of `ranges` that lie inside `window`. */
export function clipRanges(ranges: readonly PfnRange[], window: PfnRange): PfnRange[] {
  return ranges
    .map(([first, end]): PfnRange => [Math.max(first, window[0]), Math.min(end, window[1])])
    .filter(([first, end]) => first < end)
}

/** The base-2 logarithm, rounded down, of a number from 1 to 2^32 - 1. */
export function log2(n: number): number {
  return 31 - Math.clz32(n)
}

export function log2Up(n: number): number {
  return n <= 1 ? 0 : log2(n - 1) + 1
}

export function isPowerOfTwo(n: number): boolean {
  return n > 0 && 2 ** Math.round(Math.log2(n)) === n
}

/** Division as C does it. */
export function divide(dividend: number, divisor: number): number {
  return Math.trunc(dividend / divisor)
}

export function alignUp(n: number, alignment: number): number {
  return Math.ceil(n / alignment) * alignment
}

/** Keeps `n` between two bounds. Where they cross, `high` wins, as in the kernel. */
export function clamp(n: number, low: number, high: number): number {
  return Math.min(Math.max(n, low), high)
}

export function sum<T>(members: Iterable<T>, valueOf: (member: T) => number): number {
  let total = 0
  for (const member of members) total += valueOf(member)
  return total
}

/** An array of `length` members, each made from its index. */
export function arrayOf<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index))
}

/** Cuts `length` bytes from `offset` on at multiples of `pieceBytes`. `done` bytes precede a piece. */
export function forEachPiece(
  offset: number,
  length: number,
  pieceBytes: number,
  visit: (index: number, start: number, count: number, done: number) => void,
): void {
  for (let done = 0; done < length;) {
    const start = (offset + done) % pieceBytes
    const count = Math.min(length - done, pieceBytes - start)
    visit(Math.floor((offset + done) / pieceBytes), start, count, done)
    done += count
  }
}
