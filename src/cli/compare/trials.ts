/** Gives objects of the measured lengths to each real allocator, on a fresh machine, and counts pages. */
import { compressors } from '../../host/compressors.js'
import { pcHardware } from '../../mm/hardware.js'
import type { Kernel } from '../../mm/kernels/kernel.js'
import { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { GIB, NONE } from '../../mm/memory/units.js'
import { Guest } from '../../mm/osv/guest.js'
import { GFP_HIGHUSER_MOVABLE, GFP_KERNEL } from '../../mm/page/gfp.js'
import { Xorshift } from '../../mm/support/xorshift.js'

export interface Terms {
  readonly kernel: Kernel
  readonly chain: number | undefined
  readonly freePercent: number | undefined
}

export interface Cost {
  /** What the allocator was asked to hold. */
  readonly compressedBytes: number
  readonly usedBytes: number
}

export interface Outcome extends Cost {
  /** Present if frees were asked for. An allocator that cannot compact stays as it was. */
  readonly afterFree?: Cost & { readonly freedPages: number; readonly compactedBytes: number }
}

interface Contender {
  /** The length that it stores for a page that compressed to `length`. */
  storedLength?(length: number): number
  allocate(length: number): number
  free(ref: number, length: number): void
  compact?(): void
  usedPages(): number
}

export const ALLOCATORS: Record<
  string,
  (machine: Machine, terms: Terms, objects: number) => Contender
> = {
  zsmalloc({ zsmalloc }, { chain }) {
    const pool = zsmalloc.create('compare', { chain })
    return {
      storedLength: (length) => (length >= pool.hugeBytes ? pool.pageSize : length),
      allocate: (length) => pool.allocate(length, GFP_HIGHUSER_MOVABLE),
      free: (handle) => pool.free(handle),
      compact: () => pool.compact(),
      usedPages: () => pool.totalPages,
    }
  },

  vstore({ vstores }) {
    const store = vstores.create('compare')
    const someBytes = new Uint8Array(store.pageSize)
    return {
      allocate: (length) => store.write(someBytes.subarray(0, length), GFP_KERNEL),
      free: (handle) => store.free(handle),
      usedPages: () => store.pageCount,
    }
  },

  kmalloc({ slab, memory }) {
    const general = slab.general(GFP_KERNEL)
    const before = memory.pagesOf(Owner.Slab)
    return {
      allocate: (length) => general.allocate(length, GFP_KERNEL),
      free: (object, length) => general.free(object, length),
      compact() {
        for (const cache of slab.allCaches().reverse()) {
          if (!cache.name.startsWith('kmem_cache')) cache.shrink()
        }
      },
      usedPages: () => memory.pagesOf(Owner.Slab) - before,
    }
  },

  osv({ geometry, pages }, _terms, objects) {
    const guest = new Guest('compare', geometry.pageSize, objects + 1024, 1, pages.trace)
    return {
      allocate: (length) => guest.malloc(length, 0),
      free: (object) => guest.free(object, 0),
      usedPages: () => guest.poolPages + guest.wholePages,
    }
  },
}

/** Returns nothing if the kernel cannot give that allocator so much memory. */
export function runTrial(
  allocator: string,
  measured: Int32Array,
  terms: Terms,
): Outcome | undefined {
  const { kernel, freePercent } = terms
  const { pageSize } = kernel.geometry
  const memoryBytes = GIB + 2 * measured.length * pageSize
  const machine = new Machine(kernel, pcHardware(kernel, memoryBytes, 4, 1), compressors)
  machine.boot()
  const contender = ALLOCATORS[allocator](machine, terms, measured.length)
  const lengths = measured.map((length) => contender.storedLength?.(length) ?? length)
  const refs = new Float64Array(lengths.length)
  let compressedBytes = 0
  for (const [i, length] of lengths.entries()) {
    refs[i] = contender.allocate(length)
    if (refs[i] === NONE) return undefined
    compressedBytes += length
  }
  const cost = (): Cost => ({ compressedBytes, usedBytes: contender.usedPages() * pageSize })
  const filled = cost()
  if (freePercent === undefined) return filled

  const random = new Xorshift(1)
  let freedPages = 0
  lengths.forEach((length, i) => {
    if (random.below(100) >= freePercent) return
    contender.free(refs[i], length)
    compressedBytes -= length
    freedPages++
  })
  const freed = cost()
  contender.compact?.()
  return { ...filled, afterFree: { ...freed, freedPages, compactedBytes: cost().usedBytes } }
}
