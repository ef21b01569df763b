/** One set of active and inactive lists (`lruvec`), with what reclaim has learnt of them. */
import type { MemMap } from '../memory/mem-map.js'
import { LRU_LISTS, LruList } from '../memory/page-lists.js'
import { sum } from '../memory/units.js'
import type { Zone } from '../page/zone.js'
import { Lists } from '../support/lists.js'

/** A pair of lists, named by its inactive one. */
export type LruPair = LruList.InactiveAnon | LruList.InactiveFile

export const PAIRS: readonly LruPair[] = [LruList.InactiveAnon, LruList.InactiveFile]

export function pairOf(list: LruList): LruPair {
  return list & ~1
}

export function activeOf(pair: LruPair): LruList {
  return pair + 1
}

export function isActive(list: LruList): boolean {
  return list !== pairOf(list)
}

/** What is known of one kind of page: anonymous, or of files. */
export class PairHistory {
  /** What evicting such pages has cost lately, in reads, writes and pages looked at in vain. */
  cost = 0
  /** Evicted pages that came back; those that came soon; and of those, ones that had been active. */
  refaults = 0
  activations = 0
  restorations = 0
  /** `activations` when reclaim last ended. */
  activationsSeen = 0
}

/** A zone may own one, or a node. */
export class Lruvec {
  readonly lists: Lists
  readonly anon = new PairHistory()
  readonly file = new PairHistory()
  /** A clock that ticks for each page that leaves an inactive list, evicted or activated. */
  age = 0

  constructor(
    memMap: MemMap,
    readonly zones: readonly Zone[],
  ) {
    this.lists = new Lists(memMap, LRU_LISTS)
  }

  /** The pages on a list, in the zones up to the index `highest`. */
  pagesOn(list: LruList, highest = Infinity): number {
    return sum(this.zones, (zone) => (zone.index <= highest ? zone.lruPages[list] : 0))
  }

  pagesOnPair(pair: LruPair): number {
    return this.pagesOn(pair) + this.pagesOn(activeOf(pair))
  }

  historyOf(pair: LruPair): PairHistory {
    return pair === LruList.InactiveAnon ? this.anon : this.file
  }
}
