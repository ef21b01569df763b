/** Linux 6.1's per-CPU lists: a fixed high mark, and drains that grow while frees keep coming. */
import { clamp, type Pfn } from '../memory/units.js'
import type { MigrateType } from './gfp.js'
import type { Tunables } from './tunables.js'
import { MAX_BATCH_SCALE, TypedPageset } from './typed-pageset.js'

export class FixedPageset extends TypedPageset {
  private freeScale = 0

  configure(tunables: Tunables, sharers: number): void {
    this.high = this.share(tunables.percpuPagelistHighFraction, sharers)
  }

  protected noteTake(): void {
    this.freeScale >>= 1
  }

  protected refillPages(): number {
    return this.batch
  }

  protected trim(list: number, order: number): void {
    // Larger blocks freed in a burst would only fragment the zone by lingering here.
    if (this.freeScale > 0 && order > 0) return this.release(this.pages, list)
    if (this.pages < this.high) return
    const most = this.high - this.batch
    const scaled = this.batch << this.freeScale
    if (scaled < most && this.freeScale < MAX_BATCH_SCALE) this.freeScale++
    this.release(clamp(scaled, this.batch, most), list)
  }

  /** A page goes back to the type that it had when it came here. */
  protected override typeOnRelease(pfn: Pfn): MigrateType {
    return this.memMap.list(pfn)
  }
}
