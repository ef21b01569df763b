/** Linux 6.12 on x86-64, with SLUB. */
import { KernelError } from '../errors.js'
import { PageGeometry } from '../memory/geometry.js'
import { KIB } from '../memory/units.js'
import { AdaptivePageset } from '../page/adaptive-pageset.js'
import { ClaimBlocks } from '../page/claim-blocks.js'
import { Gfp, Pass, RESERVE_PASS } from '../page/gfp.js'
import { highAtomicPass, scaledMarks } from '../page/watermark-rules.js'
import { fillEachTarget } from '../zsmalloc/compaction.js'
import { tenBands } from '../zsmalloc/fullness.js'
import { leastBytesWasted } from '../zsmalloc/geometry.js'
import { x86_64 } from './architectures.js'
import { flagsSince68 } from './flag-tables.js'
import type { Kernel } from './kernel.js'
import { slubPolicy } from './linux-6.12-slab.js'
import { objectCaches } from './linux-6.js'

const geometry = new PageGeometry(4 * KIB, 10, 10)

export const linux612: Kernel = {
  name: 'linux-6.12',
  release: '6.12.121',
  geometry,
  architecture: x86_64,
  gfp: flagsSince68,

  pages: {
    buddy: { handsOut: 'lower', sparesMergeable: true },
    watermarks: {
      ...scaledMarks,
      topZoneIsLowmem: false,
      watchesHighMark: true,
      reservesFromPagesets: false,
      firstPass: (gfp, order) => Pass.NoFragment | highAtomicPass(gfp, order),
      secondPass: (gfp, order) =>
        scaledMarks.secondPass(gfp & Gfp.High ? gfp | Gfp.Atomic : gfp, order),
      unusablePages: (zone, pass) => (pass & RESERVE_PASS ? 0 : zone.freeHighAtomicPages()),
    },
    grouping: (tunables, machinePages) => new ClaimBlocks(tunables, machinePages),
    pageset: (zone, grouping) => new AdaptivePageset(zone, grouping),
  },

  slab: slubPolicy(geometry, { hasNuma: false, mergesSlabs: false, hasCgroups: false }),

  zsmalloc: {
    chainRule: leastBytesWasted,
    longestChain: 8,
    compaction: fillEachTarget,
    oversizeErrno: 'ENOSPC',
    fullness(almostEmpty) {
      if (almostEmpty === undefined) return tenBands
      throw new KernelError(
        'EINVAL',
        'linux-6.12 has ten fullness bands and no almost_empty; leave it out',
      )
    },
    cacheName: (kind, pool) => `${kind}-${pool}`,
  },

  hasCompaction: true,
  objects: objectCaches({ task: 2944, mm: 1216, vma: 152, anonVma: 104, inode: 560 }),
}
