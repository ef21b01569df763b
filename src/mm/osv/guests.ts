/** The machine's OSv guests, and the pages that each has taken for its memory. */
import { assertEmpty, assertNameIsFree, type Findings, KernelError } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { GIB, log2, NONE, type Pfn, sum } from '../memory/units.js'
import { Gfp, GFP_HIGHUSER } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { Guest } from './guest.js'

const MAX_GUESTS = 64
const MAX_GUEST_BYTES = 16 * GIB

export class Guests {
  readonly guests = new Map<string, Guest>()
  private readonly blocks = new Map<Guest, Pfn[]>()

  constructor(private readonly pages: PageAllocator) {}

  /** Returns nothing if the machine has not that much memory to give. */
  create(name: string, memoryBytes: number, cpus: number): Guest | undefined {
    assertNameIsFree('guest', name, this.guests)
    if (this.guests.size >= MAX_GUESTS || memoryBytes > MAX_GUEST_BYTES) {
      throw new KernelError('E2BIG', `kmemfs holds at most ${MAX_GUESTS} guests, of up to 16G each`)
    }
    const { geometry } = this.pages
    const pages = geometry.pagesFor(memoryBytes)
    const blocks = this.takeBlocks(pages)
    if (blocks === undefined) return undefined
    const guest = new Guest(name, geometry.pageSize, pages, cpus, this.pages.trace)
    this.guests.set(name, guest)
    this.blocks.set(guest, blocks)
    return guest
  }

  destroy(guest: Guest): void {
    assertEmpty(guest.name, guest.liveObjects)
    for (const pfn of this.blocks.get(guest) ?? []) this.pages.free(pfn)
    this.blocks.delete(guest)
    this.guests.delete(guest.name)
  }

  /** The guest that holds the block of pages at `head`. */
  guestOf(head: Pfn): Guest | undefined {
    for (const [guest, blocks] of this.blocks) if (blocks.includes(head)) return guest
    return undefined
  }

  check(findings: Findings): void {
    for (const guest of this.guests.values()) guest.check(findings)
    const pages = sum(this.guests.values(), (guest) => guest.pages)
    findings.expectCount('OSv pages', this.pages.memory.pagesOf(Owner.Osv), pages)
  }

  /** Takes the largest blocks that come without effort, and then single pages. */
  private takeBlocks(pages: number): Pfn[] | undefined {
    const blocks: Pfn[] = []
    for (let order = this.pages.geometry.topOrder; pages > 0;) {
      order = Math.min(order, log2(pages))
      const gfp = order > 0 ? (GFP_HIGHUSER & ~Gfp.DirectReclaim) | Gfp.Quiet : GFP_HIGHUSER
      const pfn = this.pages.allocate(gfp, order, Owner.Osv)
      if (pfn !== NONE) {
        blocks.push(pfn)
        pages -= 1 << order
      } else if (order-- === 0) {
        for (const block of blocks) this.pages.free(block)
        return undefined
      }
    }
    return blocks
  }
}
