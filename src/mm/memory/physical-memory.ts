/** What all zones of a machine share. */
import type { Tracepoints } from '../trace/tracepoints.js'
import type { Contents } from './contents.js'
import type { PageGeometry } from './geometry.js'
import type { MemMap } from './mem-map.js'

export interface PhysicalMemory {
  readonly geometry: PageGeometry
  readonly memMap: MemMap
  readonly contents: Contents
  readonly trace: Tracepoints
}
