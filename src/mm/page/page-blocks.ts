/** The migrate type of each page block in a zone. A freed page joins the lists of that type. */
import { arrayOf, BLOCK_PAGES, type Pfn, type PfnRange, TOP_ORDER } from '../memory/units.js'
import { MIGRATE_TYPES, MigrateType } from './gfp.js'

/** Memory is switched on in sections of 128 MiB, and the holes inside a section have blocks too. */
const BLOCKS_PER_SECTION = 32

export class PageBlocks {
  /** How many blocks have each type. */
  readonly counts = arrayOf(MIGRATE_TYPES, () => 0)
  private readonly types: Uint8Array
  private readonly firstBlock: number

  constructor(
    private readonly span: PfnRange,
    present: readonly PfnRange[],
    bootType: MigrateType,
  ) {
    const [start, end] = span
    this.firstBlock = start >> TOP_ORDER
    const endBlock = Math.ceil(end / BLOCK_PAGES)
    this.types = new Uint8Array(endBlock - this.firstBlock).fill(bootType)

    let counted = this.firstBlock
    for (const [first, last] of present) {
      const from = Math.max(counted, (first >> TOP_ORDER) & -BLOCKS_PER_SECTION)
      counted = Math.min(endBlock, (((last - 1) >> TOP_ORDER) | (BLOCKS_PER_SECTION - 1)) + 1)
      this.counts[bootType] += counted - from
    }
    // Boot gives a block its type when it meets the block's first page.
    if (start % BLOCK_PAGES !== 0) this.setType(start, MigrateType.Unmovable)
  }

  typeOf(pfn: Pfn): MigrateType {
    return this.types[(pfn >> TOP_ORDER) - this.firstBlock]
  }

  setType(pfn: Pfn, type: MigrateType): void {
    this.counts[this.typeOf(pfn)]--
    this.counts[type]++
    this.types[(pfn >> TOP_ORDER) - this.firstBlock] = type
  }

  startsInZone(pfn: Pfn): boolean {
    return blockStart(pfn) >= this.span[0]
  }

  endsInZone(pfn: Pfn): boolean {
    return blockStart(pfn) + BLOCK_PAGES <= this.span[1]
  }
}

export function blockStart(pfn: Pfn): Pfn {
  return pfn & -BLOCK_PAGES
}
