/** zram's files: `dev/zramN`, `sys/block/zramN` and `sys/class/zram-control`. */
import { KernelError } from '../../mm/errors.js'
import type { Machine } from '../../mm/machine.js'
import { PAGE_SIZE, pagesFor } from '../../mm/memory/units.js'
import type { ZramDevice } from '../../mm/zram/device.js'
import { ZRAM_MAJOR } from '../../mm/zram/zram.js'
import {
  type DataFile,
  type Directory,
  directory,
  type TextFile,
  textFile,
  valueFile,
} from '../../vfs/nodes.js'
import { invalid, parseBounded, parseNumber } from '../../text/values.js'
import { right } from '../../text/format.js'

const SECTOR_BYTES = 512
const SECTORS_PER_PAGE = PAGE_SIZE / SECTOR_BYTES

export interface ZramFormat {
  readonly algorithms: readonly string[]
  readonly invalidIoWidth: number
}

export function deviceFile(device: ZramDevice): DataFile {
  return {
    kind: 'data',
    readHasEffect: true,
    size: () => device.sizeBytes,
    readAt: (target, offset) => device.disk?.read(target, offset) ?? 0,
    writeAt(source, offset) {
      const { name, disk } = device
      if (device.isSwap)
        throw new KernelError('ETXTBSY', `${name} is in use as swap; swapoff it first`)
      if (disk === undefined)
        throw new KernelError(
          'ENOSPC',
          `${name} has no size; write one to sys/block/${name}/disksize`,
        )
      return disk.write(source, offset)
    },
  }
}

export function deviceDirectory(
  machine: Machine,
  device: ZramDevice,
  format: ZramFormat,
): Directory {
  const action = (accept: TextFile['accept']): TextFile => textFile(undefined, accept)
  const algorithms = (): string =>
    format.algorithms
      .filter((name) => machine.compressors.find(name) !== undefined)
      .map((name) => (name === device.algorithm ? `[${name}] ` : `${name} `))
      .join('')

  return directory({
    comp_algorithm: valueFile(algorithms, (name) => device.setAlgorithm(name.toLowerCase())),
    compact: action(() => {
      if (device.disk === undefined)
        throw invalid(`${device.name} has no size, so nothing to compact`)
      device.disk.pool.compact()
    }),
    dev: valueFile(() => `${ZRAM_MAJOR}:${device.number}`),
    disksize: valueFile(
      () => device.sizeBytes,
      (line) => device.setSize(parseNumber(line, 'the size')),
    ),
    initstate: valueFile(() => Number(device.disk !== undefined)),
    io_stat: valueFile(() => ioStat(device, format)),
    // There is a stream for each CPU. The kernel takes a write, for old tools, and ignores it.
    max_comp_streams: valueFile(
      () => machine.memory.cpus,
      () => {},
    ),
    mem_limit: action((line) => (device.limitPages = pagesFor(parseNumber(line, 'the limit')))),
    mem_used_max: action((line) => {
      parseBounded(line, 'the value', 0, 0)
      if (device.disk) device.disk.peakPoolPages = device.disk.pool.totalPages
    }),
    mm_stat: valueFile(() => mmStat(device)),
    reset: action((line) => {
      parseBounded(line, 'the value', 1, 65535)
      device.reset()
    }),
    size: valueFile(() => device.sizeBytes / SECTOR_BYTES),
    stat: valueFile(() => blockStat(device)),
  })
}

export function zramControl({ zram }: Machine): Directory {
  return directory({
    hot_add: { kind: 'text', readHasEffect: true, render: () => `${zram.add().number}\n` },
    hot_remove: textFile(undefined, (line) =>
      zram.remove(parseNumber(line, "the device's number")),
    ),
  })
}

function columns(values: readonly (number | undefined)[]): string {
  return values.map((value) => right(value ?? 0, 8)).join(' ')
}

function mmStat({ disk, limitPages }: ZramDevice): string {
  const bytes = (pages = 0): number => pages * PAGE_SIZE
  return columns([
    bytes(disk?.storedPages),
    disk?.compressedBytes,
    bytes(disk?.pool.totalPages),
    bytes(limitPages),
    bytes(disk?.peakPoolPages),
    disk?.samePages,
    disk?.pool.pagesCompacted,
    disk?.hugePages,
    disk?.hugePagesEver,
  ])
}

/** Reads do not fail here, and a request cannot be misaligned. */
function ioStat({ disk }: ZramDevice, format: ZramFormat): string {
  return `${columns([0, disk?.failedWrites])} ${right(0, format.invalidIoWidth)} ${columns([disk?.freeNotices])}`
}

/** Each page is one request. Nothing is merged, queued or flushed, and nothing takes time. */
function blockStat({ disk }: ZramDevice): string {
  const traffic = (requests = 0, pages = 0): number[] => [requests, 0, pages * SECTORS_PER_PAGE, 0]
  const reads = traffic(disk?.pagesRead, disk?.pagesRead)
  const writes = traffic(disk?.pagesWritten, disk?.pagesWritten)
  return columns([
    ...reads,
    ...writes,
    0,
    0,
    0,
    ...traffic(disk?.discards, disk?.pagesDiscarded),
    0,
    0,
  ])
}
