/**
 * The free parts of vmalloc's address range, in pages. They form a search tree by address in which
 * each node knows the largest gap below it, so the lowest gap that fits is found without a scan.
 * The tree is a treap: pseudo-random priorities keep it balanced.
 */
import { NONE } from '../memory/units.js'
import { Xorshift } from '../support/xorshift.js'

interface Gap {
  readonly start: number
  readonly pages: number
  readonly priority: number
  largest: number
  lower: Tree
  higher: Tree
}

type Tree = Gap | undefined

export class AddressSpace {
  private root: Tree
  private readonly priorities = new Xorshift(1)

  constructor(readonly totalPages: number) {
    this.root = this.gap(0, totalPages)
  }

  get largestGapPages(): number {
    return this.root?.largest ?? 0
  }

  /** Takes the lowest `pages` free addresses in a row, and returns the first, or NONE. */
  take(pages: number): number {
    let gap = this.root
    if (gap === undefined || gap.largest < pages) return NONE
    for (;;) {
      if (gap.lower && gap.lower.largest >= pages) gap = gap.lower
      else if (gap.pages >= pages) break
      else gap = gap.higher as Gap
    }
    this.replace(gap.start, gap.start + gap.pages, this.gap(gap.start + pages, gap.pages - pages))
    return gap.start
  }

  /** Frees addresses, and joins them with the gaps on either side. */
  release(start: number, pages: number): void {
    const before = this.lastGapFrom(start)
    const after = this.lastGapFrom(start + pages)
    const first = before && before.start + before.pages === start ? before.start : start
    const end = start + pages + (after?.start === start + pages ? after.pages : 0)
    this.replace(first, end, this.gap(first, end - first))
  }

  /** Each gap's start and length, lowest first. */
  gaps(tree = this.root): [number, number][] {
    if (tree === undefined) return []
    const [lower, higher] = [tree.lower, tree.higher].map((side) => (side ? this.gaps(side) : []))
    return [...lower, [tree.start, tree.pages], ...higher]
  }

  /** The highest gap that starts at or before `address`. */
  private lastGapFrom(address: number): Tree {
    let found: Tree
    for (let gap = this.root; gap; gap = gap.start <= address ? gap.higher : gap.lower) {
      if (gap.start <= address) found = gap
    }
    return found
  }

  /** Puts `gap` in the place of all gaps that start from `first` up to `end`. */
  private replace(first: number, end: number, gap: Tree): void {
    const [lower, rest] = split(this.root, first)
    this.root = join(join(lower, gap), split(rest, end)[1])
  }

  private gap(start: number, pages: number): Tree {
    if (pages === 0) return undefined
    const priority = this.priorities.below(2 ** 30)
    return { start, pages, priority, largest: pages, lower: undefined, higher: undefined }
  }
}

/** The gaps that start below `address`, and the others. */
function split(tree: Tree, address: number): [Tree, Tree] {
  if (tree === undefined) return [undefined, undefined]
  if (tree.start < address) {
    const [lower, higher] = split(tree.higher, address)
    return [withChildren(tree, tree.lower, lower), higher]
  }
  const [lower, higher] = split(tree.lower, address)
  return [lower, withChildren(tree, higher, tree.higher)]
}

function join(lower: Tree, higher: Tree): Tree {
  if (lower === undefined || higher === undefined) return lower ?? higher
  return lower.priority > higher.priority
    ? withChildren(lower, lower.lower, join(lower.higher, higher))
    : withChildren(higher, join(lower, higher.lower), higher.higher)
}

function withChildren(gap: Gap, lower: Tree, higher: Tree): Gap {
  gap.lower = lower
  gap.higher = higher
  gap.largest = Math.max(gap.pages, lower?.largest ?? 0, higher?.largest ?? 0)
  return gap
}
