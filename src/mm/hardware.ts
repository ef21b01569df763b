/** A machine's hardware: its CPUs, and where its memory lies. */
import { KernelError } from './errors.js'
import type { Architecture } from './kernels/architectures.js'
import {
  arrayOf,
  clipRanges,
  GIB,
  MIB,
  PAGE_SIZE,
  pagesFor,
  pagesIn,
  type PfnRange,
  TIB,
} from './memory/units.js'
import { ZoneIndex, type ZoneLayout, ZONES_PER_NODE } from './page/zone.js'

export const MAX_CPUS = 1024
export const MAX_NODES = 64
const MIN_NODE_BYTES = 4 * MIB

/** Firmware keeps the first MiB. */
const FIRMWARE_PAGES = MIB / PAGE_SIZE
const PFN_AT_4G = (4 * GIB) / PAGE_SIZE

export interface Hardware {
  readonly cpus: number
  /** The zones that have pages. */
  readonly zones: readonly ZoneLayout[]
  /** How many of the pages that are present but not managed hold `mem_map`. */
  readonly memMapPages: number
}

/** The PFNs that a zone may have. */
export function zoneWindow({ zones }: Architecture, index: ZoneIndex): PfnRange {
  return [zones[index - 1]?.[1] ?? 0, zones[index][1]]
}

/** A zone spans all of its window that lies between its node's first page and its last. */
export function spanOf(
  architecture: Architecture,
  index: ZoneIndex,
  node: readonly PfnRange[],
): PfnRange {
  const extent: PfnRange = [
    Math.min(...node.map(([first]) => first)),
    Math.max(...node.map(([, end]) => end)),
  ]
  return clipRanges([extent], zoneWindow(architecture, index))[0]
}

/** Lays `memoryBytes` of RAM out as a PC does, in equal shares for the nodes. */
export function pcHardware(
  architecture: Architecture,
  memoryBytes: number,
  cpus: number,
  nodes: number,
): Hardware {
  const { maxMemoryBytes, name } = architecture
  if (memoryBytes > maxMemoryBytes) {
    const limit = maxMemoryBytes >= TIB ? `${maxMemoryBytes / TIB}T` : `${maxMemoryBytes / GIB}G`
    throw new KernelError('E2BIG', `an ${name} machine has at most ${limit} of memory`)
  }
  if (memoryBytes < nodes * MIN_NODE_BYTES) {
    throw new KernelError(
      'EINVAL',
      `a machine needs 4M of memory for each node; write sizes like 512M or 4G`,
    )
  }
  const pages = Math.floor(memoryBytes / PAGE_SIZE)
  const lowPages = Math.min(pages, architecture.maxBytesBelow4G / PAGE_SIZE)
  const shares = arrayOf(nodes, (node): PfnRange[] => {
    const share: PfnRange = [
      Math.floor((pages * node) / nodes),
      Math.floor((pages * (node + 1)) / nodes),
    ]
    const lift = ([first, end]: PfnRange): PfnRange => [
      first - lowPages + PFN_AT_4G,
      end - lowPages + PFN_AT_4G,
    ]
    return [
      ...clipRanges([share], [0, lowPages]),
      ...clipRanges([share], [lowPages, pages]).map(lift),
    ]
  })

  const zones = shares
    .flatMap((share, node) =>
      arrayOf(ZONES_PER_NODE, (index) => {
        const present = clipRanges(share, zoneWindow(architecture, index))
        const managed = clipRanges(present, [FIRMWARE_PAGES, Infinity])
        const span = spanOf(architecture, index, share)
        return { node, index, name: architecture.zones[index][0], span, present, managed }
      }),
    )
    .filter((zone) => zone.present.length > 0)

  // Each node's mem_map comes from the top of its low memory, or else from the top of anyone's.
  let memMapPages = 0
  const lowZones = zones.filter((zone) => zone.index !== ZoneIndex.Top).reverse()
  shares.forEach((share, node) => {
    let needed = pagesFor(pagesIn(share) * architecture.descriptorBytes)
    memMapPages += needed
    for (const zone of [...lowZones.filter((low) => low.node === node), ...lowZones]) {
      const taken = Math.min(needed, pagesIn(zone.managed))
      if (taken > 0) zone.managed = clipRanges(zone.managed, [0, zone.managed[0][1] - taken])
      needed -= taken
    }
  })
  return { cpus, zones, memMapPages }
}

/** All four zones of each node, with the empty ones filled in. */
export function allZones(architecture: Architecture, { zones }: Hardware): ZoneLayout[] {
  const nodes = Math.max(...zones.map((zone) => zone.node)) + 1
  return arrayOf(nodes * ZONES_PER_NODE, (id) => {
    const [node, index] = [Math.floor(id / ZONES_PER_NODE), id % ZONES_PER_NODE]
    const empty = {
      node,
      index,
      name: architecture.zones[index][0],
      span: [0, 0] as const,
      present: [],
      managed: [],
    }
    return zones.find((zone) => zone.node === node && zone.index === index) ?? empty
  })
}
