/** Fullness groups: the lists that sort a class's zspages, so that the fullest are filled first. */

/** Group 0 is empty, the last is full, and those between rise. */
export interface Fullness {
  /** The kernel's word for each group. */
  readonly names: readonly string[]
  /** Whether a zspage that is emptier than its list's head goes behind that head. */
  readonly keepsFullerHead: boolean
  groupOf(inUse: number, capacity: number): number
}

export type Fraction = readonly [numerator: number, denominator: number]

/** Linux 6.1: almost empty up to a fraction, and almost full above it. */
export function twoGroups([numerator, denominator]: Fraction): Fullness {
  return {
    names: ['empty', 'almost_empty', 'almost_full', 'full'],
    keepsFullerHead: true,
    groupOf(inUse, capacity) {
      if (inUse === 0) return 0
      if (inUse === capacity) return 3
      return inUse * denominator <= capacity * numerator ? 1 : 2
    },
  }
}

/** Linux 6.12: a band for each tenth. */
export const tenBands: Fullness = {
  names: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 99, 100].map((percent) => `${percent}%`),
  keepsFullerHead: false,
  groupOf: (inUse, capacity) => (inUse === 0 ? 0 : (((10 * inUse) / capacity) | 0) + 1),
}
