// Every kernel with every page size that it has. linux-6.12-distro at 4 KiB is the one whose page
// blocks are smaller than its largest block.
import { start } from './machines.js'

const build = (kernel, pageSize) => ({
  kernel,
  pageSize,
  label: `${kernel} with pages of ${pageSize / 1024}K`,
  /** A machine with as many pages as `megabytes` have at 4 KiB. */
  start: (megabytes, options) =>
    start({ kernel, pageSize, memory: megabytes * 256 * pageSize, ...options }),
})

export const BUILDS = [
  build('linux-2.6', 4096),
  build('linux-6.1', 4096),
  build('linux-6.12', 4096),
  build('linux-6.12-distro', 4096),
  build('linux-6.12-distro', 16384),
  build('linux-6.12-distro', 65536),
]

/** One for each geometry, for allocators that are the same on every kernel. */
export const GEOMETRIES = BUILDS.slice(2)
