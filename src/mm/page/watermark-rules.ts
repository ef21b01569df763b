/** The two generations of watermark rules. The kernels' files pick one and adjust it. */
import { divide, NONE } from '../memory/units.js'
import { Gfp, MigrateType, Pass, RESERVE_PASS } from './gfp.js'
import type { WatermarkRules } from './watermarks.js'

function reservePass(gfp: number): number {
  const mayWait = gfp & (Gfp.DirectReclaim | Gfp.NoMemAlloc)
  return Pass.MinMark | (gfp & Gfp.High ? Pass.MinReserve : 0) | (mayWait ? 0 : Pass.NonBlocking)
}

/** Linux 2.6: low and high are 5/4 and 3/2 of min, and each order has a watermark of its own. */
export const proportionalMarks: WatermarkRules = {
  maxDefaultMinFreeKbytes: 65536,
  topZoneIsLowmem: false,
  watchesHighMark: false,
  reservesFromPagesets: false,
  gaps: (_zone, share) => [divide(share, 4), divide(share, 2)],
  firstPass: () => 0,
  secondPass: reservePass,

  discount(mark, pass) {
    if (pass & Pass.MinReserve) mark -= divide(mark, 2)
    if (pass & Pass.NonBlocking) mark -= divide(mark, 4)
    return mark
  },

  unusablePages: () => 0,

  /** Without the blocks of each lower order in turn, half as much must still be free. */
  hasLargeBlocks(zone, order, mark) {
    let pages = zone.buddy.freePages - (1 << order) + 1
    for (let lower = 0; lower < order; lower++) {
      pages -= zone.buddy.freeBlocks(lower) << lower
      mark = divide(mark, 2)
      if (pages <= mark) return false
    }
    return true
  },
}

/** The extra term that a high-order atomic request has. */
export function highAtomicPass(gfp: number, order: number): number {
  const isAtomic = reservePass(gfp) === (Pass.MinMark | Pass.MinReserve | Pass.NonBlocking)
  return isAtomic && order > 0 ? Pass.HighAtomic : 0
}

/** Linux 6: the gaps scale with the zone, and one free block that is large enough will do. */
export const scaledMarks: WatermarkRules = {
  maxDefaultMinFreeKbytes: 262144,
  topZoneIsLowmem: true,
  watchesHighMark: false,
  reservesFromPagesets: true,

  gaps(zone, share, { watermarkScaleFactor }) {
    const gap = Math.max(divide(share, 4), divide(zone.managedPages * watermarkScaleFactor, 10000))
    return [gap, 2 * gap]
  },

  firstPass: () => Pass.NoFragment,

  secondPass(gfp, order) {
    const ignoresBoost = order === 0 && gfp & Gfp.Atomic
    return reservePass(gfp) | highAtomicPass(gfp, order) | (ignoresBoost ? Pass.IgnoreBoost : 0)
  },

  discount: (mark, pass) =>
    pass & Pass.MinReserve ? proportionalMarks.discount(mark, pass) : mark,

  unusablePages: (zone, pass) => (pass & RESERVE_PASS ? 0 : zone.highAtomicPages),

  hasLargeBlocks({ buddy }, order, _mark, pass) {
    const reserved = pass & Pass.HighAtomic ? buddy.largestOrder(MigrateType.HighAtomic) : NONE
    return Math.max(buddy.largestOrdinaryOrder(), reserved) >= order
  },
}
