/**
 * Fallback as in Linux 6.1 (`__rmqueue_fallback`): move foreign free pages to the wanted type's
 * lists and allocate from there. Their page block changes type only if half of it is then alike, so
 * a free page may sit on the lists of a type that its block does not have.
 */
import { BLOCK_PAGES, divide, NONE, type Pfn, TOP_ORDER } from '../memory/units.js'
import { MigrateType } from './gfp.js'
import { ByMobility } from './migrate-fallback.js'
import type { Zone } from './zone.js'

export class StealPages extends ByMobility {
  take(zone: Zone, order: number, type: MigrateType, pass: number): Pfn {
    const pfn = zone.buddy.take(order, type)
    if (pfn !== NONE || !this.steal(zone, order, type, pass)) return pfn
    return zone.buddy.take(order, type)
  }

  reserveHighAtomic(zone: Zone, pfn: Pfn): void {
    if (zone.highAtomicPages >= divide(zone.managedPages, 100) + BLOCK_PAGES) return
    if (zone.blocks.typeOf(pfn) === MigrateType.HighAtomic) return
    zone.highAtomicPages += BLOCK_PAGES
    zone.blocks.setType(pfn, MigrateType.HighAtomic)
    this.moveFreePages(zone, pfn, MigrateType.HighAtomic)
  }

  private steal(zone: Zone, order: number, type: MigrateType, pass: number): boolean {
    for (let found = TOP_ORDER; found >= this.lowestFallbackOrder(order, pass); found--) {
      const largest = this.fallback(zone, found, type)
      if (largest === NONE) continue
      const isWhole = this.wantsWholeBlock(found, type)
      this.adopt(zone, isWhole ? largest : this.smallestFallback(zone, order, type), type, isWhole)
      return true
    }
    return false
  }

  private adopt(zone: Zone, pfn: Pfn, type: MigrateType, wantsWholeBlock: boolean): void {
    if (zone.blocks.typeOf(pfn) === MigrateType.HighAtomic) return zone.buddy.move(pfn, type)
    if (zone.memMap.order(pfn) === TOP_ORDER) {
      zone.blocks.setType(pfn, type)
      return zone.buddy.move(pfn, type)
    }
    this.boost(zone)
    if (!wantsWholeBlock || !zone.blocks.endsInZone(pfn)) return zone.buddy.move(pfn, type)
    const census = this.census(zone, pfn, type)
    this.moveFreePages(zone, pfn, type)
    if (this.isWorthConverting(census)) zone.blocks.setType(pfn, type)
  }
}
