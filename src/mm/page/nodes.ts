/** NUMA nodes: which CPUs are near which memory, and the order in which zones are tried. */
import { arrayOf, NONE } from '../memory/units.js'
import { type Zone, type ZoneIndex, ZONES_PER_NODE } from './zone.js'

export class MemoryNode {
  readonly zones: readonly Zone[]
  readonly cpus: readonly number[]
  /** The largest order that kswapd has been woken for, or NONE while it sleeps. */
  kswapdOrder = NONE

  private readonly zonelists: readonly (readonly Zone[])[]
  private readonly ownZonelists: readonly (readonly Zone[])[]

  constructor(
    readonly id: number,
    allZones: readonly Zone[],
    cpuCount: number,
  ) {
    const nodeCount = allZones.length / ZONES_PER_NODE
    const zonesOf = (node: number): Zone[] => allZones.filter((zone) => zone.node === node)
    this.zones = zonesOf(id)
    this.cpus = arrayOf(cpuCount, (cpu) => cpu).filter((cpu) => nodeOfCpu(cpu, nodeCount) === id)

    // This node from its highest zone down, then each following node likewise.
    const order = arrayOf(nodeCount, (step) => zonesOf((id + step) % nodeCount).reverse())
      .flat()
      .filter((zone) => zone.managedPages > 0)
    this.zonelists = arrayOf(ZONES_PER_NODE, (top) => order.filter((zone) => zone.index <= top))
    this.ownZonelists = this.zonelists.map((zones) => zones.filter((zone) => zone.node === id))
  }

  zonelist(highest: ZoneIndex, isThisNodeOnly: boolean): readonly Zone[] {
    return (isThisNodeOnly ? this.ownZonelists : this.zonelists)[highest]
  }
}

/** CPUs are dealt to the nodes in turn. */
function nodeOfCpu(cpu: number, nodeCount: number): number {
  return cpu % nodeCount
}

/** On whose behalf the allocators are running: the kernel's `current` and `smp_processor_id()`. */
export class Context {
  cpu = 0
  /** The node of `cpu`. */
  localNode = 0
  /** The node that memory should come from. */
  node = 0
  /** Set inside reclaim, which may use all free pages and must not reclaim again (`PF_MEMALLOC`). */
  isReclaiming = false

  constructor(private readonly nodeCount: number) {}

  runOn(cpu: number, node = nodeOfCpu(cpu, this.nodeCount)): void {
    this.cpu = cpu
    this.localNode = nodeOfCpu(cpu, this.nodeCount)
    this.node = node
  }
}
