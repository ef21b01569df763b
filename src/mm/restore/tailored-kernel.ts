/** One of kmemfs's kernels, built as a captured machine's was: with its pages, orders and options. */
import { i386 } from '../kernels/architectures.js'
import type { Kernel, KernelName } from '../kernels/kernel.js'
import { kernelFor, KERNELS } from '../kernels/kernels.js'
import { isTooSmallToGroup } from '../kernels/linux-6.js'
import { PageGeometry } from '../memory/geometry.js'
import type { CapturedBuild } from './state.js'

/** The kernel of that name that is nearest to pages of this size. */
export function stockKernel(name: KernelName, pageSize: number): Kernel {
  return name === 'linux-6.12-distro' ? kernelFor(name, pageSize) : KERNELS[name]
}

export function tailoredKernel(name: KernelName, pageSize: number, build: CapturedBuild): Kernel {
  const stock = stockKernel(name, pageSize)
  const geometry = new PageGeometry(pageSize, build.topOrder, build.blockOrder)
  const config = new Set([...stock.config, ...build.options])
  // A transparent huge page is one block.
  if (geometry.hugeOrder > geometry.topOrder) config.delete('TRANSPARENT_HUGEPAGE')
  const { highestZone } = build.hasHighMem ? i386 : stock.architecture
  const topBytes = geometry.bytesOfOrder(geometry.topOrder)
  return {
    ...stock,
    geometry,
    config,
    architecture: { ...stock.architecture, highestZone },
    slab: { ...stock.slab, maxObjectBytes: Math.min(stock.slab.maxObjectBytes, topBytes) },
    pages: {
      ...stock.pages,
      // Each zone's layout says which page blocks count.
      onlineBytes: pageSize,
      // The stock kernel would judge the machine's size by its own page blocks.
      fallback: (tunables, pages) =>
        stock.pages.fallback(tunables, isTooSmallToGroup(pages, geometry, config) ? 0 : Infinity),
    },
  }
}
