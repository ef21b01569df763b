/** Chooses how requests get from the kernel to this process. Only the chosen way is loaded. */
import { endianness } from 'node:os'
import { assertDeviceOpens, type MountRequest, unavailable } from './device.js'
import { type Operations, OWNER } from './operations.js'

export type TransportName = 'native' | 'direct'

export interface Transport {
  readonly name: TransportName
  /** Resolves once the tree answers, to the descriptor of `/dev/fuse` if it can be found. */
  mount(request: MountRequest, operations: Operations): Promise<number | undefined>
}

const NEEDS_ROOT =
  'needs root; use sudo, or be root in a namespace of your own with "unshare --map-root-user --mount"'

/** Unless one is asked for, it is fuse-native where that loads. Says what is missing if none works. */
export async function loadTransport(wanted: TransportName | undefined): Promise<Transport> {
  assertDeviceOpens()
  if (wanted !== 'direct') {
    const fault = (await import('./binding.js')).loadFuse()
    if (fault === undefined)
      return { name: 'native', mount: (await import('./native.js')).mountNative }
    const reason = `the fuse-native addon does not load (${fault})`
    if (wanted === 'native')
      throw unavailable(
        `${reason}; leave out --fuse, or on x86-64 install kmemfs again with "npm install --ignore-scripts"`,
      )
    if (OWNER.uid !== 0) throw unavailable(`${reason}, and mounting without it ${NEEDS_ROOT}`)
  }
  if (OWNER.uid !== 0) throw unavailable(`--fuse direct ${NEEDS_ROOT}`)
  if (endianness() !== 'LE') throw unavailable('it mounts only on little-endian CPUs')
  return { name: 'direct', mount: (await import('./direct.js')).mountDirect }
}
