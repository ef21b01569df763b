/** zsmalloc's size classes: how many pages a zspage of each has, and which classes are one. */
import { arrayOf, divide, log2 } from '../memory/units.js'

const SMALLEST_CLASS_BYTES = 32

/** Classes are a 256th of a page apart (`CLASS_BITS`). */
const CLASS_BITS = 8

/** Each object starts with its handle, so that compaction can find whom to tell of a move. */
export const HANDLE_BYTES = 8

export interface ClassShape {
  readonly index: number
  readonly sizeBytes: number
  readonly pages: number
  readonly objects: number
}

/** Scores a zspage of `zspageBytes` for objects of a size. The shortest with the best score wins. */
export type ChainRule = (sizeBytes: number, zspageBytes: number) => number

/** Linux 6.1: how much of it is used, in whole percent. */
export const bestPercentUsed: ChainRule = (sizeBytes, zspageBytes) =>
  divide((zspageBytes - (zspageBytes % sizeBytes)) * 100, zspageBytes)

/** Linux 6.12: how few bytes are left over. */
export const leastBytesWasted: ChainRule = (sizeBytes, zspageBytes) => -(zspageBytes % sizeBytes)

export class ClassTable {
  /** The shape for each class index. A class that fits no more objects than the next is that one. */
  readonly shapes: readonly ClassShape[]
  private readonly stepShift: number

  /** A zspage has up to `longestChain` pages. */
  constructor(
    readonly pageSize: number,
    rule: ChainRule,
    longestChain: number,
  ) {
    this.stepShift = log2(pageSize) - CLASS_BITS
    const shapes: ClassShape[] = []
    for (let index = this.stepsTo(pageSize); index >= 0; index--) {
      const sizeBytes = this.sizeOf(index)
      const scores = arrayOf(longestChain, (i) => rule(sizeBytes, (i + 1) * pageSize))
      const pages = scores.indexOf(Math.max(...scores)) + 1
      const objects = divide(pages * pageSize, sizeBytes)
      const larger: ClassShape | undefined = shapes[0]
      const isSame = larger?.pages === pages && larger.objects === objects
      shapes.unshift(isSame ? larger : { index, sizeBytes, pages, objects })
    }
    this.shapes = shapes
  }

  /** The size of the largest class whose objects share pages. Any above it takes a page for each. */
  get hugeWatermark(): number {
    return this.sizeOf(this.shapes.findLastIndex(({ pages, objects }) => pages > 1 && objects > 1))
  }

  /** The class of an object of `sizeBytes` (`get_size_class_index`). */
  indexFor(sizeBytes: number): number {
    return Math.min(this.stepsTo(sizeBytes + HANDLE_BYTES), this.shapes.length - 1)
  }

  private sizeOf(index: number): number {
    return Math.min(SMALLEST_CLASS_BYTES + (index << this.stepShift), this.pageSize)
  }

  private stepsTo(sizeBytes: number): number {
    if (sizeBytes <= SMALLEST_CLASS_BYTES) return 0
    return ((sizeBytes - SMALLEST_CLASS_BYTES - 1) >> this.stepShift) + 1
  }
}
