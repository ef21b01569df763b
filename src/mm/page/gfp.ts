/** GFP flags: where an allocation may come from, and what the allocator may do to serve it. */
import { KernelError } from '../errors.js'
import { MigrateType } from '../memory/page-lists.js'

/** The meanings. Each kernel has its own names and numbers for them: see `GfpDialect`. */
export const enum Gfp {
  Dma = 0x1,
  HighMem = 0x2,
  Dma32 = 0x4,
  Movable = 0x8,
  Reclaimable = 0x10,
  /** May dip into the reserve below the min watermark. */
  High = 0x20,
  Io = 0x40,
  Fs = 0x80,
  Zero = 0x100,
  /** Ignores a watermark boost when it wants one page. */
  Atomic = 0x200,
  /** May block to reclaim and compact. */
  DirectReclaim = 0x400,
  WakeKswapd = 0x800,
  /** The page will be written to. */
  Write = 0x1000,
  NoWarn = 0x2000,
  RetryMayFail = 0x4000,
  NoFail = 0x8000,
  NoRetry = 0x10000,
  /** Ignores the watermarks, as reclaim itself does. */
  MemAlloc = 0x20000,
  Compound = 0x40000,
  NoMemAlloc = 0x80000,
  HardWall = 0x100000,
  ThisNode = 0x200000,
  /** Charges the page to the caller's cgroup. */
  Account = 0x400000,
  ZeroTags = 0x800000,
  Cold = 0x1000000,
  /** No kernel's flag: the caller has a fallback, so a failure needs no diagnosis. */
  Quiet = 0x2000000,
  // Only the logs of older kernels have these.
  NoTrack = 0x10000000,
  NoKswapd = 0x20000000,
  OtherNode = 0x40000000,
}

export const GFP_NOWAIT = Gfp.WakeKswapd
export const GFP_NOIO = Gfp.DirectReclaim | Gfp.WakeKswapd
export const GFP_NOFS = GFP_NOIO | Gfp.Io
export const GFP_KERNEL = GFP_NOFS | Gfp.Fs
export const GFP_USER = GFP_KERNEL | Gfp.HardWall
export const GFP_HIGHUSER = GFP_USER | Gfp.HighMem
export const GFP_HIGHUSER_MOVABLE = GFP_HIGHUSER | Gfp.Movable
/** Takes a huge page only if one is there. */
export const GFP_TRANSHUGE_LIGHT =
  (GFP_HIGHUSER_MOVABLE | Gfp.Compound | Gfp.NoMemAlloc | Gfp.NoWarn) & ~GFP_NOIO

const ZONE_FLAGS = Gfp.Dma | Gfp.HighMem | Gfp.Dma32 | Gfp.Movable

/** The flags that say how, and not where: all that a cache passes on to the page allocator. */
export const BEHAVIOUR_FLAGS = ~(ZONE_FLAGS | Gfp.Reclaimable | Gfp.Zero | Gfp.Account)

/** How one kernel spells the flags. */
export interface GfpDialect {
  /** The flags that are one bit: the name, its meaning, and its number in that kernel. */
  readonly bits: readonly (readonly [name: string, meaning: number, value: number])[]
  /** Names for combinations, the widest first. A report uses the first that fits. */
  readonly combinations: Readonly<Record<string, number>>
  /** Names that are understood but never printed. */
  readonly aliases: Readonly<Record<string, number>>
}

export function migrateTypeOf(gfp: number): MigrateType {
  return (gfp & (Gfp.Movable | Gfp.Reclaimable)) >> 3
}

/** Refuses the combinations for which the kernel has no zone or no migrate type. */
export function assertCoherent(gfp: number): void {
  const zones = gfp & (Gfp.Dma | Gfp.HighMem | Gfp.Dma32)
  if ((zones & (zones - 1)) !== 0) {
    throw new KernelError('EINVAL', 'the flags name two zones; keep one of DMA, DMA32 and HIGHMEM')
  }
  if (migrateTypeOf(gfp) === MigrateType.HighAtomic) {
    throw new KernelError('EINVAL', 'a page cannot be both MOVABLE and RECLAIMABLE; keep one')
  }
}

/** The flags for a first try on the wanted node alone (`gfp_exact_node`). */
export function onThisNodeOnly(gfp: number): number {
  return (gfp | Gfp.ThisNode | Gfp.Quiet) & ~Gfp.DirectReclaim
}
