/** zsmalloc's size classes: how many pages a zspage of each has, and which classes are one. */
import { arrayOf, divide, isPowerOfTwo, PAGE_SIZE } from '../memory/units.js'

const SMALLEST_CLASS_BYTES = 32
const CLASS_STEP_BYTES = 16
const CLASS_COUNT = (PAGE_SIZE - SMALLEST_CLASS_BYTES) / CLASS_STEP_BYTES + 1

/** Each object starts with its handle, so that compaction can find whom to tell of a move. */
export const HANDLE_BYTES = 8

export interface ClassShape {
  readonly index: number
  readonly sizeBytes: number
  readonly pages: number
  readonly objects: number
}

/** Picks how many pages, up to `longest`, make a zspage for objects of a size. */
export type ChainRule = (sizeBytes: number, longest: number) => number

/** Linux 6.1: the shortest chain with the best use, in whole percent. */
export const bestPercentUsed: ChainRule = (sizeBytes, longest) =>
  firstBest(longest, (bytes) => divide((bytes - (bytes % sizeBytes)) * 100, bytes))

/** Linux 6.12: the shortest chain with the fewest bytes left over. */
export const leastBytesWasted: ChainRule = (sizeBytes, longest) =>
  isPowerOfTwo(sizeBytes) ? 1 : firstBest(longest, (bytes) => -(bytes % sizeBytes))

function firstBest(longest: number, score: (zspageBytes: number) => number): number {
  const scores = arrayOf(longest, (i) => score((i + 1) * PAGE_SIZE))
  return scores.indexOf(Math.max(...scores)) + 1
}

/** The shape for each class index. A class that fits no more objects than the next is that one. */
export function classShapes(rule: ChainRule, longest: number): ClassShape[] {
  const shapes: ClassShape[] = []
  for (let index = CLASS_COUNT - 1; index >= 0; index--) {
    const sizeBytes = SMALLEST_CLASS_BYTES + index * CLASS_STEP_BYTES
    const pages = rule(sizeBytes, longest)
    const objects = divide(pages * PAGE_SIZE, sizeBytes)
    const larger: ClassShape | undefined = shapes[0]
    const isSame = larger?.pages === pages && larger.objects === objects
    shapes.unshift(isSame ? larger : { index, sizeBytes, pages, objects })
  }
  return shapes
}

export function classIndexFor(sizeBytes: number): number {
  const steps = (sizeBytes + HANDLE_BYTES - SMALLEST_CLASS_BYTES + CLASS_STEP_BYTES - 1) >> 4
  return steps < 0 ? 0 : Math.min(steps, CLASS_COUNT - 1)
}

/** The largest class whose objects share pages. Any above it takes a page for each object. */
export function hugeWatermark(shapes: readonly ClassShape[]): number {
  const index = shapes.findLastIndex(({ pages, objects }) => pages !== 1 && objects !== 1)
  return SMALLEST_CLASS_BYTES + index * CLASS_STEP_BYTES
}
