/**
 * Watermarks and lowmem reserves: how much of a zone must stay free.
 *
 * Below `low` kswapd wakes, and it frees pages up to `high`. Below `min` only a request that
 * cannot wait is served. The lowmem reserve keeps a low zone from requests that could go higher.
 */
import { clamp, divide, KIB_PER_PAGE, sum } from '../memory/units.js'
import { Pass } from './gfp.js'
import type { Tunables } from './tunables.js'
import { type Zone, ZoneIndex, ZONES_PER_NODE } from './zone.js'

export interface WatermarkRules {
  readonly maxDefaultMinFreeKbytes: number
  /** Whether the top zone takes a share of min_free_kbytes like the others. */
  readonly topZoneIsLowmem: boolean
  /** Whether an allocation notes that the zone is under its high watermark. */
  readonly watchesHighMark: boolean
  /** Whether any success of a high-atomic pass grows the reserve, or only one from the buddy lists. */
  readonly reservesFromPagesets: boolean
  /** The distances from min to low and to high. `sharePages` is the zone's part of min_free_kbytes. */
  gaps(zone: Zone, sharePages: number, tunables: Tunables): readonly [number, number]
  /** The terms of the first pass, against the low watermark. */
  firstPass(gfp: number, order: number): number
  /** The terms of the passes against the min watermark. */
  secondPass(gfp: number, order: number): number
  /** What is left of a watermark for a request that may dip into it. */
  discount(markPages: number, pass: number): number
  /** The free pages that do not count for this pass. */
  unusablePages(zone: Zone, pass: number): number
  /** Whether enough is free in blocks of `order` and up, given that enough is free in all. */
  hasLargeBlocks(zone: Zone, order: number, markPages: number, pass: number): boolean
}

export const enum Obstacle {
  None,
  Watermark,
  LowmemReserve,
  Fragmentation,
}

/** The watermark that a pass must stay above, before the lowmem reserve. */
export function markFor(rules: WatermarkRules, zone: Zone, pass: number): number {
  if ((pass & Pass.MinMark) === 0) return rules.discount(zone.lowPages + zone.boostPages, pass)
  return rules.discount(zone.minPages + (pass & Pass.IgnoreBoost ? 0 : zone.boostPages), pass)
}

/** The free pages that count for a request: as if all but one of its own were taken already. */
export function usablePages(
  rules: WatermarkRules,
  zone: Zone,
  order: number,
  pass: number,
): number {
  return zone.buddy.freePages - ((1 << order) - 1) - rules.unusablePages(zone, pass)
}

/** What, if anything, keeps `zone` from giving a block and staying above a mark (`zone_watermark_ok`). */
export function obstacleIn(
  rules: WatermarkRules,
  zone: Zone,
  order: number,
  highest: ZoneIndex,
  markPages: number,
  pass: number,
): Obstacle {
  const usable = usablePages(rules, zone, order, pass)
  if (usable <= markPages) return Obstacle.Watermark
  if (usable <= markPages + zone.lowmemReserve[highest]) return Obstacle.LowmemReserve
  if (order > 0 && !rules.hasLargeBlocks(zone, order, markPages, pass))
    return Obstacle.Fragmentation
  return Obstacle.None
}

export function defaultMinFreeKbytes(rules: WatermarkRules, zones: readonly Zone[]): number {
  const lowKbytes = lowmemPages(zones) * KIB_PER_PAGE
  return clamp(Math.floor(Math.sqrt(16 * lowKbytes)), 128, rules.maxDefaultMinFreeKbytes)
}

/** Shares min_free_kbytes among the low zones by size (`setup_per_zone_wmarks`). */
export function setWatermarks(
  rules: WatermarkRules,
  zones: readonly Zone[],
  tunables: Tunables,
): void {
  const isLow = (zone: Zone): boolean => rules.topZoneIsLowmem || zone.index !== ZoneIndex.Top
  const lowPages = BigInt(sum(zones.filter(isLow), (zone) => zone.managedPages))
  const minFreePages = BigInt(divide(tunables.minFreeKbytes, KIB_PER_PAGE))
  for (const zone of zones) {
    const share = Number((minFreePages * BigInt(zone.managedPages)) / lowPages)
    // Nothing atomic needs the top zone, so it keeps only a token reserve.
    zone.minPages = isLow(zone) ? share : clamp(divide(zone.managedPages, 1024), 32, 128)
    const [toLow, toHigh] = rules.gaps(zone, share, tunables)
    zone.lowPages = zone.minPages + toLow
    zone.highPages = zone.minPages + toHigh
    zone.boostPages = 0
  }
}

/** `zones` holds each node's four zones in turn (`setup_per_zone_lowmem_reserve`). */
export function setLowmemReserves(zones: readonly Zone[], tunables: Tunables): void {
  for (const zone of zones) {
    const ratio = zone.managedPages > 0 ? tunables.lowmemReserveRatio[zone.index] : 0
    let pagesAbove = 0
    for (let index = zone.index + 1; index < ZONES_PER_NODE; index++) {
      pagesAbove += zones[zone.node * ZONES_PER_NODE + index].managedPages
      zone.lowmemReserve[index] = ratio > 0 ? divide(pagesAbove, ratio) : 0
    }
  }
}

function lowmemPages(zones: readonly Zone[]): number {
  return sum(zones, (zone) => (zone.index === ZoneIndex.Top ? 0 : zone.managedPages))
}
