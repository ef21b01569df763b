/**
 * Each zone's active and inactive lists. A page starts on an inactive list, moves to the active one
 * if it is used again, and is evicted from the inactive list's tail.
 */
import type { Findings } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { NONE, type Pfn } from '../memory/units.js'
import { Lru, type Zone } from '../page/zone.js'
import type { VmEvents } from '../page/vm-events.js'

/** A pair of lists, named by its inactive one. The active one is the next. */
export type LruPair = Lru.InactiveAnon | Lru.InactiveFile

const ACTIVE = 1

export function addToLru(zone: Zone, pfn: Pfn, list: Lru): void {
  zone.memMap.setList(pfn, list)
  zone.lru.addFirst(list, pfn)
}

export function removeFromLru(zone: Zone, pfn: Pfn): void {
  zone.lru.remove(zone.memMap.list(pfn), pfn)
}

export function pagesOnPair(zone: Zone, pair: LruPair): number {
  return zone.lru.length(pair) + zone.lru.length(pair + ACTIVE)
}

/** The first use marks a page, and the second activates it (`mark_page_accessed`). */
export function markAccessed(zone: Zone, pfn: Pfn, events: VmEvents): void {
  const list = zone.memMap.list(pfn)
  if (list & ACTIVE || !zone.memMap.isReferenced(pfn)) return zone.memMap.setReferenced(pfn, true)
  requeue(zone, pfn, list + ACTIVE)
  events.pgactivate++
}

/**
 * The page to evict next, or NONE if the lists are empty. Pages that were used since they were last
 * looked at are spared once. `scanned` is called for each inactive page looked at.
 */
export function coldestPage(zone: Zone, pair: LruPair, events: VmEvents, scanned: () => void): Pfn {
  const { lru, memMap } = zone
  for (;;) {
    // Keep the inactive list at least as long as the active one.
    if (lru.length(pair) < lru.length(pair + ACTIVE)) {
      const oldest = lru.last(pair + ACTIVE)
      const wasUsed = memMap.isReferenced(oldest)
      requeue(zone, oldest, wasUsed ? pair + ACTIVE : pair)
      events.byZone.pgrefill[zone.index]++
      if (!wasUsed) events.pgdeactivate++
    }
    const pfn = lru.last(pair)
    if (pfn === NONE && lru.length(pair + ACTIVE) === 0) return NONE
    if (pfn === NONE) continue
    scanned()
    if (!memMap.isReferenced(pfn)) return pfn
    requeue(zone, pfn, pair + ACTIVE)
    events.pgactivate++
  }
}

export function checkLru(zone: Zone, findings: Findings): void {
  const { memMap } = zone
  for (let list = Lru.InactiveAnon; list <= Lru.ActiveFile; list++) {
    const name = `LRU list ${list} of zone ${zone.name}`
    for (const pfn of zone.lru.checked(list, name, findings)) {
      const isAnon = memMap.owner(pfn) === Owner.Anonymous
      findings.expect(
        memMap.list(pfn) === list && isAnon === list < Lru.InactiveFile,
        () => `pfn ${pfn} is astray on ${name}`,
      )
    }
  }
  const filePages = zone.pagesOf(Owner.PageCache) + zone.pagesOf(Owner.Buffers)
  findings.expectCount(
    `anonymous pages of ${zone.name}`,
    zone.pagesOf(Owner.Anonymous),
    pagesOnPair(zone, Lru.InactiveAnon),
  )
  findings.expectCount(`file pages of ${zone.name}`, filePages, pagesOnPair(zone, Lru.InactiveFile))
}

function requeue(zone: Zone, pfn: Pfn, list: Lru): void {
  removeFromLru(zone, pfn)
  zone.memMap.setReferenced(pfn, false)
  addToLru(zone, pfn, list)
}
