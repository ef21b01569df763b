/**
 * How each generation of Linux since 2.6.32 has numbered its GFP flags.
 *
 * The flags were renumbered four times, so the same mask means different things in different
 * logs: 0x4d0 is GFP_KERNEL|__GFP_REPEAT until Linux 4.3, and nothing sensible today.
 */
import {
  Gfp,
  GFP_HIGHUSER,
  GFP_HIGHUSER_MOVABLE,
  GFP_KERNEL,
  GFP_NOFS,
  GFP_NOIO,
  GFP_NOWAIT,
  GFP_TRANSHUGE_LIGHT,
  GFP_USER,
  type GfpDialect,
} from '../page/gfp.js'

/** A version as a number that sorts: Linux 4.18 is 4018, and every 2.6 is 2006. */
export function version(major: number, minor: number): number {
  return major * 1000 + minor
}

export interface FlagTable extends GfpDialect {
  /** The first version that has this table. */
  readonly since: number
  /** The versions that have it, in words. */
  readonly versions: string
}

/** Every flag's meaning, in the order in which a kernel prints them. */
const MEANINGS = {
  DMA: Gfp.Dma,
  HIGHMEM: Gfp.HighMem,
  DMA32: Gfp.Dma32,
  WAIT: GFP_NOIO,
  HIGH: Gfp.High,
  ATOMIC: Gfp.Atomic,
  IO: Gfp.Io,
  FS: Gfp.Fs,
  COLD: Gfp.Cold,
  NOWARN: Gfp.NoWarn,
  REPEAT: Gfp.RetryMayFail,
  RETRY_MAYFAIL: Gfp.RetryMayFail,
  NOFAIL: Gfp.NoFail,
  NORETRY: Gfp.NoRetry,
  COMP: Gfp.Compound,
  ZERO: Gfp.Zero,
  NOMEMALLOC: Gfp.NoMemAlloc,
  MEMALLOC: Gfp.MemAlloc,
  HARDWALL: Gfp.HardWall,
  THISNODE: Gfp.ThisNode,
  RECLAIMABLE: Gfp.Reclaimable,
  MOVABLE: Gfp.Movable,
  KMEMCG: Gfp.Account,
  ACCOUNT: Gfp.Account,
  NOTRACK: Gfp.NoTrack,
  WRITE: Gfp.Write,
  DIRECT_RECLAIM: Gfp.DirectReclaim,
  KSWAPD_RECLAIM: Gfp.WakeKswapd,
  NO_KSWAPD: Gfp.NoKswapd,
  OTHER_NODE: Gfp.OtherNode,
  ZEROTAGS: Gfp.ZeroTags,
}

/** Flags for checking tools. Their numbers depend on the build, and they do nothing to an allocation. */
const INERT = [
  'NOLOCKDEP',
  'SKIP_ZERO',
  'SKIP_KASAN',
  'SKIP_KASAN_POISON',
  'SKIP_KASAN_UNPOISON',
  'NO_OBJ_EXT',
]

/** `byBit` names the flags from the lowest bit up, with a dash for a bit that is not used. */
function table(
  since: number,
  versions: string,
  byBit: string,
  { atomic, nowait }: { atomic: number; nowait?: number },
): FlagTable {
  const names = byBit.split(/\s+/)
  const bits = Object.entries(MEANINGS)
    .filter(([name]) => names.includes(name))
    .map(([name, meaning]) => [`__GFP_${name}`, meaning, 2 ** names.indexOf(name)] as const)
  const combinations = {
    GFP_TRANSHUGE: GFP_TRANSHUGE_LIGHT | Gfp.DirectReclaim,
    GFP_TRANSHUGE_LIGHT,
    GFP_HIGHUSER_MOVABLE,
    GFP_HIGHUSER,
    GFP_USER,
    ...(names.includes('ACCOUNT') && { GFP_KERNEL_ACCOUNT: GFP_KERNEL | Gfp.Account }),
    GFP_KERNEL,
    GFP_NOFS,
    GFP_ATOMIC: atomic,
    GFP_NOIO,
    ...(nowait !== undefined && { GFP_NOWAIT: nowait }),
    GFP_DMA: Gfp.Dma,
    GFP_DMA32: Gfp.Dma32,
  }
  const aliases = {
    __GFP_RECLAIM: GFP_NOIO,
    ...(names.includes('COLD') && { GFP_TEMPORARY: GFP_KERNEL | Gfp.Reclaimable }),
    ...Object.fromEntries(INERT.map((name) => [`__GFP_${name}`, 0])),
  }
  return { since, versions, bits, combinations, aliases }
}

const WITH_ATOMIC_BIT = { atomic: Gfp.High | Gfp.Atomic | GFP_NOWAIT, nowait: GFP_NOWAIT }

const NEWEST_NUMBERS = `DMA HIGHMEM DMA32 MOVABLE RECLAIMABLE HIGH IO FS ZERO ATOMIC DIRECT_RECLAIM
  KSWAPD_RECLAIM WRITE NOWARN RETRY_MAYFAIL NOFAIL NORETRY MEMALLOC COMP NOMEMALLOC HARDWALL
  THISNODE ACCOUNT ZEROTAGS`

export const flagsSince51 = table(
  version(5, 1),
  'Linux 5.1 to 6.2',
  NEWEST_NUMBERS,
  WITH_ATOMIC_BIT,
)

export const flagsSince68 = table(
  version(6, 8),
  'Linux 6.8 and later',
  NEWEST_NUMBERS.replace('ATOMIC', '-'),
  { atomic: Gfp.High | GFP_NOWAIT, nowait: GFP_NOWAIT | Gfp.NoWarn },
)

/** Oldest first. */
export const FLAG_TABLES: readonly FlagTable[] = [
  table(
    version(2, 6),
    'Linux 2.6.32 to 4.3',
    `DMA HIGHMEM DMA32 MOVABLE WAIT HIGH IO FS COLD NOWARN REPEAT NOFAIL NORETRY MEMALLOC COMP ZERO
     NOMEMALLOC HARDWALL THISNODE RECLAIMABLE KMEMCG NOTRACK NO_KSWAPD OTHER_NODE WRITE`,
    { atomic: Gfp.High },
  ),
  table(
    version(4, 4),
    'Linux 4.4 to 4.9',
    `DMA HIGHMEM DMA32 MOVABLE RECLAIMABLE HIGH IO FS COLD NOWARN REPEAT NOFAIL NORETRY MEMALLOC COMP
     ZERO NOMEMALLOC HARDWALL THISNODE ATOMIC ACCOUNT NOTRACK DIRECT_RECLAIM OTHER_NODE WRITE
     KSWAPD_RECLAIM`,
    WITH_ATOMIC_BIT,
  ),
  table(
    version(4, 10),
    'Linux 4.10 to 4.17',
    `DMA HIGHMEM DMA32 MOVABLE RECLAIMABLE HIGH IO FS COLD NOWARN RETRY_MAYFAIL NOFAIL NORETRY MEMALLOC
     COMP ZERO NOMEMALLOC HARDWALL THISNODE ATOMIC ACCOUNT NOTRACK DIRECT_RECLAIM WRITE KSWAPD_RECLAIM`,
    WITH_ATOMIC_BIT,
  ),
  table(
    version(4, 18),
    'Linux 4.18 to 5.0',
    `DMA HIGHMEM DMA32 MOVABLE RECLAIMABLE HIGH IO FS WRITE NOWARN RETRY_MAYFAIL NOFAIL NORETRY MEMALLOC
     COMP ZERO NOMEMALLOC HARDWALL THISNODE ATOMIC ACCOUNT DIRECT_RECLAIM KSWAPD_RECLAIM`,
    WITH_ATOMIC_BIT,
  ),
  flagsSince51,
  table(version(6, 3), 'Linux 6.3 to 6.7', NEWEST_NUMBERS.replace('ATOMIC', '-'), {
    atomic: Gfp.High | GFP_NOWAIT,
    nowait: GFP_NOWAIT,
  }),
  flagsSince68,
]

export function flagTableOf(kernelVersion: number): FlagTable {
  return FLAG_TABLES.findLast(({ since }) => since <= kernelVersion) ?? FLAG_TABLES[0]
}
