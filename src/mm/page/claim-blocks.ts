/**
 * Fallback as in Linux 6.12: convert a whole page block to the wanted type, or else borrow one
 * block and leave all else as it is. A free page is always on the lists of its page block's type.
 */
import { alignUp, BLOCK_PAGES, divide, NONE, type Pfn, TOP_ORDER } from '../memory/units.js'
import { MigrateType, Pass } from './gfp.js'
import { ByMobility } from './migrate-fallback.js'
import type { Zone } from './zone.js'

export class ClaimBlocks extends ByMobility {
  /** Once a batch has had to borrow, the rest of it does not look for a block to claim. */
  private isBorrowing = false

  take(zone: Zone, order: number, type: MigrateType, pass: number, isFirstOfBatch: boolean): Pfn {
    if (isFirstOfBatch) this.isBorrowing = false
    if (!this.isBorrowing) {
      const own = zone.buddy.take(order, type)
      const pfn = own !== NONE ? own : this.claim(zone, order, type, pass)
      if (pfn !== NONE || pass & Pass.NoFragment) return pfn
    }
    const foreign = this.smallestFallback(zone, order, type)
    if (foreign === NONE) return NONE
    this.isBorrowing = true
    return zone.buddy.takeFrom(foreign, order)
  }

  reserveHighAtomic(zone: Zone, pfn: Pfn, order: number): void {
    const onePercent = divide(zone.managedPages, 100)
    if (onePercent < BLOCK_PAGES || zone.highAtomicPages >= alignUp(onePercent, BLOCK_PAGES)) return
    if (zone.blocks.typeOf(pfn) === MigrateType.HighAtomic || !liesInZone(zone, pfn)) return
    if (order < TOP_ORDER) this.moveFreePages(zone, pfn, MigrateType.HighAtomic)
    zone.blocks.setType(pfn, MigrateType.HighAtomic)
    zone.highAtomicPages += BLOCK_PAGES
  }

  private claim(zone: Zone, order: number, type: MigrateType, pass: number): Pfn {
    for (let found = TOP_ORDER; found >= this.lowestFallbackOrder(order, pass); found--) {
      const pfn = this.fallback(zone, found, type)
      if (pfn === NONE) continue
      if (!this.wantsWholeBlock(found, type)) break
      if (found < TOP_ORDER) {
        this.boost(zone)
        if (!liesInZone(zone, pfn) || !this.isWorthConverting(this.census(zone, pfn, type)))
          continue
      }
      this.moveFreePages(zone, pfn, type)
      zone.blocks.setType(pfn, type)
      return zone.buddy.take(order, type)
    }
    return NONE
  }
}

function liesInZone(zone: Zone, pfn: Pfn): boolean {
  return zone.blocks.startsInZone(pfn) && zone.blocks.endsInZone(pfn)
}
