/**
 * The pages of a captured machine that are in use, while they wait for their owners.
 *
 * Each holding goes to the zones that the capture had it in, and there to page blocks of the type
 * that suits it. Only what does not fit spills into other blocks, and then into other zones.
 */
import { KernelError } from '../errors.js'
import type { Owner } from '../memory/owner.js'
import { MIGRATE_TYPES, MigrateType } from '../memory/page-lists.js'
import { arrayOf, clamp, log2, NONE, type Pfn } from '../memory/units.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { type Zone, ZoneIndex } from '../page/zone.js'
import type { Holding, Holdings } from './state.js'

const { Unmovable, Movable, Reclaimable, HighAtomic, Cma } = MigrateType

/** For each kind of page, the types that it takes: any of the first group, before the next. */
const TYPES = {
  movable: [[Cma, Movable], [Reclaimable], [Unmovable], [HighAtomic]],
  reclaimable: [[Reclaimable], [Unmovable], [HighAtomic], [Movable]],
  pinned: [[Unmovable, HighAtomic], [Reclaimable], [Movable]],
  huge: [[Movable], [Unmovable, Reclaimable, HighAtomic]],
}

export interface Claim {
  readonly holding: Holding
  readonly kind: keyof typeof TYPES
  /** `low` avoids HighMem and Movable, and `dma` wants the lowest zone. */
  readonly zones: 'any' | 'low' | 'dma'
}

export interface Piece {
  readonly zone: Zone
  readonly pfn: Pfn
  readonly order: number
}

export function misfit(): KernelError {
  return new KernelError('EINVAL', "the blueprint's state does not fit its zones")
}

/** Gives `owner` a block that is on no list, and that nobody has described yet. */
export function handOut(pages: PageAllocator, { zone, pfn, order }: Piece, owner: Owner): Pfn {
  if (order < zone.geometry.sectionOrder) zone.memMap.expand(pfn)
  pages.assign(zone, pfn, order, owner)
  zone.pagesEverAllocated += 1 << order
  return pfn
}

export class ZoneStock {
  /** What is still to be placed here of each holding. */
  readonly left: Record<Holding, number>
  /** By type and order. */
  private readonly blocks: Pfn[][][]
  /** By type: a bit for each order that has blocks. */
  private readonly orders = new Int32Array(MIGRATE_TYPES)

  constructor(
    readonly zone: Zone,
    readonly quotas: Holdings,
  ) {
    this.left = { ...quotas }
    this.blocks = arrayOf(MIGRATE_TYPES, () => arrayOf(zone.geometry.orders, () => []))
  }

  add(pfn: Pfn, order: number, type: MigrateType): void {
    this.blocks[type][order].push(pfn)
    this.orders[type] |= 1 << order
  }

  /** The type that serves this kind of page with a block of `leastOrder` or more, or NONE. */
  typeFor(kind: Claim['kind'], leastOrder: number): number {
    for (const group of TYPES[kind]) {
      let [best, bestOrder] = [NONE, Infinity]
      for (const type of group) {
        const order = this.smallestOrder(type, leastOrder)
        if (order < bestOrder) [best, bestOrder] = [type, order]
      }
      if (best !== NONE) return best
    }
    return NONE
  }

  /** Takes the smallest block that will do. One above `mostOrder` is cut down to that. */
  take(type: MigrateType, leastOrder: number, mostOrder: number): Piece {
    let order = this.smallestOrder(type, leastOrder)
    const pfn = this.blocks[type][order].pop() as Pfn
    if (this.blocks[type][order].length === 0) this.orders[type] &= ~(1 << order)
    while (order > mostOrder) this.add(pfn + (1 << --order), order, type)
    return { zone: this.zone, pfn, order }
  }

  /** Visits the blocks that nobody has taken. */
  forEachLeft(visit: (piece: Piece, type: MigrateType) => void): void {
    this.blocks.forEach((ofType, type) =>
      ofType.forEach((pfns, order) => {
        for (const pfn of pfns) visit({ zone: this.zone, pfn, order }, type)
      }),
    )
  }

  private smallestOrder(type: MigrateType, leastOrder: number): number {
    const orders = this.orders[type] & -(1 << leastOrder)
    return orders === 0 ? Infinity : log2(orders & -orders)
  }
}

export class Stock {
  constructor(readonly zones: readonly ZoneStock[]) {}

  /** A block of some order from `leastOrder` to `mostOrder`, if any is left. */
  tryTake(claim: Claim, leastOrder: number, mostOrder: number): Piece | undefined {
    let best: ZoneStock | undefined
    let bestRank = -Infinity
    for (const stock of this.zones) {
      const rank = rankOf(stock, claim, leastOrder)
      if (rank <= bestRank || stock.typeFor(claim.kind, leastOrder) === NONE) continue
      best = stock
      bestRank = rank
    }
    if (best === undefined) return undefined
    const left = best.left[claim.holding]
    const most = left > 0 ? clamp(log2(left), leastOrder, mostOrder) : mostOrder
    const piece = best.take(best.typeFor(claim.kind, leastOrder), leastOrder, most)
    best.left[claim.holding] -= 1 << piece.order
    return piece
  }

  take(claim: Claim, leastOrder: number, mostOrder = leastOrder): Piece {
    const piece = this.tryTake(claim, leastOrder, mostOrder)
    if (piece === undefined) throw misfit()
    return piece
  }

  /** Takes `pages` in blocks from `leastOrder` to `mostOrder`. Small ones go first. */
  takeMany(
    claim: Claim,
    pages: number,
    [leastOrder, mostOrder]: readonly [number, number],
    visit: (piece: Piece) => void,
  ): void {
    while (pages > 0) {
      const piece = this.take(claim, leastOrder, Math.min(mostOrder, log2(pages)))
      pages -= 1 << piece.order
      visit(piece)
    }
  }
}

/** The zone that is furthest from its quota is first. With all quotas met, the highest zone is. */
function rankOf({ zone, left, quotas }: ZoneStock, claim: Claim, order: number): number {
  const { holding, zones } = claim
  if (zones === 'dma') return -zone.index
  const isShunned = zones === 'low' && zone.index === ZoneIndex.Top
  if (left[holding] >= 1 << order) return left[holding] / quotas[holding] - Number(isShunned)
  return isShunned ? -10 : zone.index - 8
}
