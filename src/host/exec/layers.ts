/** What `exec` lays over the real paths, and the files that it makes in a scratch folder for that. */
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { basename, delimiter, dirname, join } from 'node:path'
import { MAX_DEVICES, ZRAM_MAJOR } from '../../mm/zram/zram.js'
import { mountTable } from '../mount-table.js'

export interface Layer {
  readonly source: string
  readonly target: string
}

const PROC_FILES =
  'buddyinfo meminfo pagetypeinfo slabinfo swaps version vmallocinfo vmstat zoneinfo'.split(' ')

const FOLDERS = [
  '/proc/sys/vm',
  '/sys/block',
  '/sys/class/zram-control',
  '/sys/devices/system/node',
  '/sys/kernel/debug',
  '/sys/kernel/slab',
]

/** Where the real zram devices really are. `/sys/class/block` links there. */
const VIRTUAL_BLOCK = '/sys/devices/virtual/block'

/** In the new `/dev`, for what must have a path and is not the user's business. */
const HIDDEN = '.kmemfs'

export class Layers {
  /** Binds that fill the scratch folder with real things. They must be made first. */
  readonly fillings: Layer[] = []
  readonly covers: Layer[] = []
  private readonly emptyFile: string
  private readonly emptyFolder: string

  constructor(
    private readonly root: string,
    private readonly scratch: string,
  ) {
    this.emptyFile = join(scratch, 'empty-file')
    this.emptyFolder = join(scratch, 'empty-folder')
    writeFileSync(this.emptyFile, '', { mode: 0o444 })
    mkdirSync(this.emptyFolder, { mode: 0o555 })

    this.hideOtherKernelMounts()
    // What the simulated kernel lacks is hidden, so that no tool shows the real machine's figures.
    for (const path of PROC_FILES.map((name) => `/proc/${name}`))
      this.cover(path, this.inTree(path) ?? this.emptyFile)
    this.addMissingFolders()
    for (const path of FOLDERS)
      this.cover(path, this.inTree(path) ?? this.emptyFolder, this.inTree(path) !== undefined)
    this.cover(VIRTUAL_BLOCK, join(root, 'sys/block'))
    this.cover('/sys/dev/block', this.deviceNumberLinks())
    this.coverDevices()
  }

  private inTree(path: string): string | undefined {
    return existsSync(join(this.root, path)) ? join(this.root, path) : undefined
  }

  private cover(target: string, source: string, isNeeded = false): void {
    if (isNeeded || existsSync(target)) this.covers.push({ source, target })
  }

  /** A container may have the host's `/proc` or `/sys` at a second path. */
  private hideOtherKernelMounts(): void {
    const isElsewhere = (point: string): boolean => !/^\/(proc|sys|dev)(\/|$)/.test(point)
    const points = mountTable()
      .filter(
        ({ type, root, point }) =>
          /^(proc|sysfs|debugfs|devtmpfs)$/.test(type) && root === '/' && isElsewhere(point),
      )
      .map(({ point }) => point)
    for (const point of new Set(points)) {
      if (!points.some((other) => point.startsWith(`${other}/`)))
        this.cover(point, this.emptyFolder)
    }
  }

  /** sysfs takes no new folders, so a parent that lacks one is replaced by a copy that has it. */
  private addMissingFolders(): void {
    const missing = FOLDERS.filter((path) => this.inTree(path) && !existsSync(path))
    for (const parent of new Set(missing.map(dirname))) {
      const copy = this.copyOf(parent, () => true)
      for (const path of missing.filter((each) => dirname(each) === parent))
        mkdirSync(join(copy, basename(path)))
      this.cover(parent, copy)
    }
  }

  /** A folder with the same entries as `real`, each bound back to the real one. */
  private copyOf(real: string, isKept: (name: string) => boolean): string {
    const copy = join(this.scratch, real.replaceAll('/', '-'))
    mkdirSync(copy)
    for (const name of readdirSync(real).filter(isKept)) {
      const [source, target] = [join(real, name), join(copy, name)]
      const stats = lstatSync(source)
      if (stats.isSymbolicLink()) symlinkSync(readlinkSync(source), target)
      else this.fill(source, target, stats.isDirectory())
    }
    return copy
  }

  private fill(source: string, target: string, isFolder: boolean): void {
    if (isFolder) mkdirSync(target)
    else writeFileSync(target, '')
    this.fillings.push({ source, target })
  }

  private deviceNumberLinks(): string {
    const folder = join(this.scratch, 'numbers')
    mkdirSync(folder)
    for (let n = 0; n < MAX_DEVICES; n++)
      symlinkSync(`../../block/zram${n}`, join(folder, `${ZRAM_MAJOR}:${n}`))
    return folder
  }

  /**
   * `/dev/zramN` links to the tree's file, through a folder that only root's privileges open.
   *
   * zramctl skips a device that is a regular file, but if it cannot stat one it asks sysfs. So it
   * is started, unchanged, without those privileges.
   */
  private coverDevices(): void {
    const dev = this.copyOf('/dev', (name) => !/^zram\d/.test(name) && name !== HIDDEN)
    const gate = join(dev, HIDDEN, 'gate')
    mkdirSync(dirname(gate))
    mkdirSync(gate, { mode: 0 })
    this.fill(this.inTree('/dev') ?? this.emptyFolder, join(gate, 'dev'), true)
    for (let n = 0; n < MAX_DEVICES; n++)
      symlinkSync(`${HIDDEN}/gate/dev/zram${n}`, join(dev, `zram${n}`))

    const zramctl = findProgram('zramctl')
    if (zramctl !== undefined) {
      const starter = join(this.scratch, 'zramctl')
      const without = '-dac_override,-dac_read_search'
      const command = `setpriv --bounding-set=${without} --inh-caps=${without} /dev/${HIDDEN}/zramctl "$@"`
      writeFileSync(starter, `#!/bin/sh\nexec ${command}\n`, { mode: 0o755 })
      this.fill(zramctl, join(dev, HIDDEN, 'zramctl'), false)
      this.cover(zramctl, starter)
    }
    this.cover('/dev', dev)
  }
}

export function findProgram(name: string): string | undefined {
  const folders = [
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
    '/sbin',
    '/usr/bin',
    '/bin',
  ]
  const path = folders.map((folder) => join(folder, name)).find((each) => existsSync(each))
  return path && realpathSync(path)
}
