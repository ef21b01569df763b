/**
 * Linux 6.12's per-CPU lists. The high mark tunes itself: bursts raise it, and time or a shortage
 * of free pages lowers it.
 */
import { clamp } from '../memory/units.js'
import { Pass } from './gfp.js'
import type { Tunables } from './tunables.js'
import { MAX_BATCH_SCALE, TypedPageset } from './typed-pageset.js'
import { ZoneIndex } from './zone.js'

/** Unless a fraction is set, the lists of a node's CPUs may grow to an eighth of the zone. */
const DEFAULT_FRACTION = 8

export class AdaptivePageset extends TypedPageset {
  private highMin = 0
  private highMax = 0
  private refillScale = 0
  /** Pages freed in the present burst. Each allocation halves it. */
  private burstPages = 0
  private lastFreeWasHighOrder = false

  configure(tunables: Tunables, sharers: number): void {
    const fraction = tunables.percpuPagelistHighFraction
    this.highMin = this.share(fraction, sharers)
    this.highMax = this.share(fraction || DEFAULT_FRACTION, sharers)
  }

  override decay(): boolean {
    const { high, pages } = this
    if (high > this.highMin) {
      this.high = Math.max(
        pages - (this.batch << MAX_BATCH_SCALE),
        high - (high >> 3),
        this.highMin,
      )
    }
    while (this.pages > this.high) this.release(Math.min(this.pages - this.high, this.batch), 0)
    return this.high !== high || this.pages !== pages
  }

  protected noteTake(): void {
    this.burstPages >>= 1
  }

  protected refillPages(order: number, pass: number): number {
    const { batch } = this
    const wanted = order > 0 ? batch : batch << this.refillScale
    this.high = clamp(this.high, this.highMin, this.highMax)
    if (!this.zone.isBelowHigh) this.high = Math.min(this.high + wanted, this.highMax)
    // Going to the buddy lists itself, such a request finds the blocks set aside for it.
    if (pass & Pass.HighAtomic) return 0
    if (order > 0) return wanted
    const room = Math.max(this.high - this.pages - batch, batch)
    if (wanted <= room && this.refillScale < MAX_BATCH_SCALE) this.refillScale++
    return Math.min(wanted, room)
  }

  protected trim(list: number, order: number): void {
    const { batch, zone } = this
    const largestBatch = batch << MAX_BATCH_SCALE
    // Larger blocks freed in a burst would only fragment the zone by lingering here.
    const isHighOrderBurst =
      order > 0 && this.lastFreeWasHighOrder && this.burstPages >= batch && this.pages >= batch
    this.lastFreeWasHighOrder = order > 0
    this.refillScale >>= 1
    if (this.burstPages < largestBatch) this.burstPages += 1 << order
    this.high = clamp(this.high, this.highMin, this.highMax)

    if (isHighOrderBurst) {
      this.high = Math.max(this.high - largestBatch, this.highMin)
      this.release(largestBatch, list)
    } else {
      const limit = this.retune()
      if (this.pages < limit) return
      this.release(clamp(this.burstPages, batch, limit - batch), list)
    }
    const highMark = zone.highPages + zone.boostPages + zone.lowmemReserve[ZoneIndex.Top]
    if (zone.isBelowHigh && zone.buddy.freePages - zone.freeHighAtomicPages() > highMark) {
      zone.isBelowHigh = false
    }
  }

  /** Moves the high mark after a free, and returns the limit that holds for this one. */
  private retune(): number {
    const { high, highMin, highMax, batch } = this
    if (highMin === highMax) return high
    if (this.zone.isBelowHigh) {
      this.high = Math.max(high - Math.max(this.burstPages, batch), highMin)
      return Math.max(this.pages, highMin)
    }
    if (this.pages >= high && high < this.burstPages + batch) {
      this.high = clamp(this.burstPages + batch, highMin, highMax)
    }
    return high
  }
}
