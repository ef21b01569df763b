/** `sys/devices/system/node` */
import type { Machine } from '../../mm/machine.js'
import type { MemoryNode } from '../../mm/page/nodes.js'
import { type Directory, directory, textFile, valueFile } from '../../vfs/nodes.js'
import { NUMA_KEYS, words, zoneCounters } from '../proc/counters.js'
import { type MeminfoFormat, renderNodeMeminfo } from '../proc/meminfo.js'
import { lines } from '../../text/format.js'

/** `numastat` has its own names for the counters of `NUMA_KEYS`. */
const NUMASTAT_NAMES = words('numa_hit numa_miss numa_foreign interleave_hit local_node other_node')

export function nodesDirectory(machine: Machine, format: MeminfoFormat): Directory {
  const nodeDirectory = (node: MemoryNode): Directory =>
    directory({
      cpulist: valueFile(() =>
        machine.memory.nodes.length === 1 && node.cpus.length > 1
          ? `0-${node.cpus.length - 1}`
          : node.cpus.join(','),
      ),
      meminfo: textFile(() => renderNodeMeminfo(machine, node.id, format)),
      numastat: textFile(() => {
        const counters = zoneCounters(node.zones)
        return lines(NUMASTAT_NAMES.map((name, i) => `${name} ${counters[NUMA_KEYS[i]] ?? 0}`))
      }),
    })
  return directory(
    Object.fromEntries(machine.memory.nodes.map((node) => [`node${node.id}`, nodeDirectory(node)])),
  )
}
