/** `sys/devices/system/node` */
import type { Machine } from '../../mm/machine.js'
import { LOCAL_DISTANCE, type MemoryNode, REMOTE_DISTANCE } from '../../mm/page/nodes.js'
import { ZoneIndex } from '../../mm/page/zone.js'
import { lines } from '../../text/format.js'
import { formatList, formatMask } from '../../text/number-sets.js'
import {
  actionFile,
  type Directory,
  directory,
  type TextFile,
  textFile,
  valueFile,
} from '../../vfs/nodes.js'
import type { Formats } from '../formats.js'
import { NUMA_KEYS, zoneCounters } from '../proc/counters.js'
import { figureOf, words } from '../proc/keys.js'
import { renderNodeMeminfo } from '../proc/meminfo.js'
import { renderNodeVmstat } from '../proc/vmstat.js'
import { nodePoolsDirectory } from './huge-pages.js'

/** `numastat` has its own names for the counters of `NUMA_KEYS`. */
const NUMASTAT_NAMES = words('numa_hit numa_miss numa_foreign interleave_hit local_node other_node')

export function nodesDirectory(machine: Machine, formats: Formats): Directory {
  const { onlineNodes } = machine.memory
  const listOf = (isListed: (node: MemoryNode) => boolean): TextFile =>
    valueFile(() => formatList(onlineNodes.filter(isListed).map((node) => node.id)))
  return directory({
    has_cpu: listOf((node) => node.cpus.length > 0),
    has_memory: listOf((node) => node.hasMemory),
    has_normal_memory: listOf((node) => node.zonelist(ZoneIndex.Normal, true).length > 0),
    ...Object.fromEntries(
      onlineNodes.map((node) => [`node${node.id}`, nodeDirectory(machine, node, formats)]),
    ),
    online: listOf(() => true),
    possible: listOf(() => true),
  })
}

function nodeDirectory(machine: Machine, node: MemoryNode, formats: Formats): Directory {
  const { memory, kernel } = machine
  const distanceTo = (other: MemoryNode): number =>
    other === node ? LOCAL_DISTANCE : REMOTE_DISTANCE
  return directory({
    cpulist: valueFile(() => formatList(node.cpus)),
    cpumap: valueFile(() => formatMask(node.cpus, memory.cpus)),
    distance: valueFile(() => memory.onlineNodes.map(distanceTo).join(' ')),
    hugepages: kernel.config.has('HUGETLB_PAGE') ? nodePoolsDirectory(machine, node.id) : undefined,
    meminfo: textFile(() => renderNodeMeminfo(machine, node.id, formats.meminfo)),
    numastat: textFile(() => {
      const counters = zoneCounters(node.zones)
      return lines(NUMASTAT_NAMES.map((name, i) => `${name} ${figureOf(NUMA_KEYS[i], counters)}`))
    }),
    ...(kernel.config.has('NUMA') && {
      compact: actionFile(() => machine.compact([node])),
      vmstat: textFile(() => renderNodeVmstat(machine, node, formats.vmstat)),
    }),
  })
}
