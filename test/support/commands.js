// Runs the built command, and says what a test needs of the machine that it runs on.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathOf } from './machines.js'

export const MAIN = pathOf('dist/cli/main.js')

/** The command as one word of a shell line. */
export const KMEMFS = `'${process.execPath}' '${MAIN}'`

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`

export function spawn(program, args, options = {}) {
  const env = { ...process.env, PATH, LC_ALL: 'C', ...options.env }
  // tap puts its loader into every child's NODE_OPTIONS, and users' commands run without it.
  const result = spawnSync('env', ['-u', 'NODE_OPTIONS', program, ...args], {
    encoding: 'utf8',
    timeout: 300_000,
    maxBuffer: 1 << 28,
    ...options,
    env,
  })
  return { status: result.status, out: result.stdout, err: result.stderr }
}

export const kmemfs = (args, options) => spawn(process.execPath, [MAIN, ...args], options)

/** Runs a shell script in the root of a fresh machine, with $CTL set. */
export function onMount(script, args = [], shell = 'bash') {
  return kmemfs([
    'run',
    ...args,
    '--',
    shell,
    '-c',
    `cd "$KMEMFS"; CTL=$KMEMFS/sys/kernel/debug/kmemfs\n${script}`,
  ])
}

/** A folder that goes with the test, and any mount that is left in it. */
export function scratch(t) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'kmemfs-test-')))
  t.teardown(() => {
    for (const point of mountsBelow(folder)) kmemfs(['unmount', point])
    rmSync(folder, { recursive: true })
  })
  return folder
}

export function mountsBelow(folder) {
  const table = process.platform === 'linux' ? readFileSync('/proc/self/mountinfo', 'utf8') : ''
  return table
    .split('\n')
    .map((line) =>
      line
        .split(' ')[4]
        ?.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))),
    )
    .filter((point) => point?.startsWith(folder))
}

let fuseFault

/** Options for `t.test` that skip it unless all is there: `fuse`, `root`, or a program's name. */
export function needs(...things) {
  for (const thing of things) {
    if (thing === 'fuse') {
      // Only a machine that lacks FUSE skips. Any other failure must show in the test.
      fuseFault ??= /cannot use FUSE: [^;]*/.exec(kmemfs(['run', '--', 'true']).err)?.[0] ?? ''
      if (fuseFault) return { skip: fuseFault }
    } else if (thing === 'root') {
      if (process.getuid() !== 0) return { skip: 'it needs root' }
    } else if (spawn('sh', ['-c', `command -v ${thing}`]).status !== 0) {
      return { skip: `${thing} is not installed` }
    }
  }
  return {}
}

export async function until(condition, what) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 3000) throw new Error(`gave up waiting until ${what}`)
    await new Promise((resolve) => setTimeout(resolve, 20))
  }
}
