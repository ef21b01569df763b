/** Which files each kernel shows, and in what form. */
import type { KernelName } from '../mm/kernels/kernel.js'
import type { Machine } from '../mm/machine.js'
import { ALGORITHMS } from '../mm/zram/compressor.js'
import { MEMINFO_2_6, MEMINFO_6, type MeminfoFormat } from './proc/meminfo.js'
import type { SysctlFormat } from './proc/sysctl.js'
import { KEYS_2_6, KEYS_6_1, KEYS_6_12, type VmstatKeys } from './proc/vmstat-keys.js'
import { renderOldZoneinfo, renderZoneinfo } from './proc/zoneinfo.js'
import { BAND_COLUMNS, type FullnessColumn, GROUP_COLUMNS } from './sys/zsmalloc.js'
import type { ZramFormat } from './sys/zram.js'

export interface Formats {
  readonly vmstat: VmstatKeys
  readonly meminfo: MeminfoFormat
  readonly sysctl: SysctlFormat
  readonly zram: ZramFormat
  readonly fullnessColumns: readonly FullnessColumn[]
  /** `pagetypeinfo`, `vmallocinfo`, `extfrag`, and the wide columns of `swaps`. */
  readonly hasLaterFiles: boolean
  readonly hasSlabDirectory: boolean
  zoneinfo(machine: Machine): string
}

const linux61: Formats = {
  vmstat: KEYS_6_1,
  meminfo: MEMINFO_6,
  sysctl: { maxSwappiness: 200, reserveRatios: 4, hasLaterKnobs: true },
  zram: { algorithms: ['lzo', 'lzo-rle', 'lz4', 'zstd', 'deflate'], invalidIoWidth: 8 },
  fullnessColumns: GROUP_COLUMNS,
  hasLaterFiles: true,
  hasSlabDirectory: false,
  zoneinfo: (machine) => renderZoneinfo(machine, KEYS_6_1, false),
}

export const FORMATS: Readonly<Record<KernelName, Formats>> = {
  'linux-2.6': {
    ...linux61,
    vmstat: KEYS_2_6,
    meminfo: MEMINFO_2_6,
    sysctl: { maxSwappiness: 100, reserveRatios: 3, hasLaterKnobs: false },
    hasLaterFiles: false,
    zoneinfo: (machine) => renderOldZoneinfo(machine, KEYS_2_6),
  },
  'linux-6.1': linux61,
  'linux-6.12': {
    ...linux61,
    vmstat: KEYS_6_12,
    zram: { algorithms: ALGORITHMS, invalidIoWidth: 1 },
    fullnessColumns: BAND_COLUMNS,
    hasSlabDirectory: true,
    zoneinfo: (machine) => renderZoneinfo(machine, KEYS_6_12, true),
  },
}
