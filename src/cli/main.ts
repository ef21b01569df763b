#!/usr/bin/env node
/** The `kmemfs` command. Each subcommand's code is loaded only when it is called. */
import { readFileSync } from 'node:fs'
import { Command, CommanderError, Option } from 'commander'
import { LOG_LEVELS } from '../host/logger.js'
import { fail, finish } from './outcome.js'

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'))

const KERNEL_HELP = 'linux-2.6, linux-6.1 (default) or linux-6.12'

function withMachineOptions(command: Command): Command {
  return command
    .optionsGroup('The machine:')
    .option('--kernel <name>', KERNEL_HELP)
    .option('--memory <size>', 'the RAM fitted (default: 4G)')
    .option('--cpus <n>', 'CPUs (default: 4)')
    .option('--nodes <n>', 'NUMA nodes (default: 1)')
    .option('--machine <file>', 'the zones, given outright in JSON')
    .option('--from <dir>', "the likeness of another machine's /proc files")
    .option('--scenario <name|file>', 'lines to run after boot')
    .option('--journal <file>', 'record each change; if the file exists, start from it')
    .optionsGroup('Options:')
}

function withLogOptions(command: Command, level: string): Command {
  return command
    .option('--log <file>', "append the daemon's log here, not to standard error")
    .addOption(
      new Option('--log-level <level>', 'how much to log').choices(LOG_LEVELS).default(level),
    )
}

const program = new Command('kmemfs')
  .description("Linux's memory subsystem, simulated and mounted with FUSE")
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError('(--help shows the usage)')
  .exitOverride()
  .addHelpText(
    'after',
    `\nTry:\n  kmemfs run --scenario server -- sh -c 'cat $KMEMFS/proc/buddyinfo'`,
  )

withLogOptions(withMachineOptions(program.command('mount')), 'info')
  .description('boot a machine and mount it; returns once the tree answers')
  .argument('<dir>', 'an empty folder')
  .option('--foreground', 'stay until it is unmounted')
  .option('--allow-other', 'let other users read the tree')
  .action(async (folder, options) => (await import('./mount.js')).mount(folder, options))

program
  .command('unmount')
  .alias('umount')
  .description('unmount, and wait for the daemon to end')
  .argument('<dir>', 'the mount point')
  .action(async (folder) => (await import('../host/fuse/mount-point.js')).unmount(folder))

withLogOptions(withMachineOptions(program.command('run')), 'error')
  .description('run a command with $KMEMFS set to a throwaway machine')
  .usage('[options] -- <command...>')
  .argument('<command...>', 'the program and its arguments')
  .passThroughOptions()
  .action(async (command, options) => (await import('./run.js')).run(command, options))

program
  .command('exec')
  .description('run a command with the tree laid over /proc, /sys and /dev')
  .usage('[options] [-- command...]')
  .argument('[command...]', 'the program and its arguments (default: $SHELL)')
  .option('--root <dir>', 'the tree (default: $KMEMFS)')
  .passThroughOptions()
  .action(async (command, options) => (await import('./exec.js')).exec(command, options))

withMachineOptions(program.command('export'))
  .description("write a machine's proc and sys as plain files (no FUSE)")
  .argument('<dir>', 'where to write them')
  .action(async (folder, options) => (await import('./export.js')).exportMachine(folder, options))

withMachineOptions(program.command('explain'))
  .description('say whether an allocation would succeed, and why not (no FUSE)')
  .argument('<key=value...>', 'order=N, gfp=FLAGS, node=N, cpu=N')
  .action(async (words, options) => (await import('./explain.js')).explain(words, options))

program
  .command('compare')
  .description("show what files' pages cost under each compressor and allocator (no FUSE)")
  .argument('<file...>', 'a core dump, a VM image, or - for standard input')
  .option(
    '--algorithm <names>',
    'only these, joined by commas: lzo-rle, lzo, lz4, zstd, deflate',
    (names: string, earlier?: string) => (earlier ? `${earlier},${names}` : names),
  )
  .option('--free <percent>', 'also show the cost after freeing so many at random')
  .option('--kernel <name>', KERNEL_HELP)
  .option('--chain <pages>', "zsmalloc's longest zspage, 4 to 16 (default: the kernel's)")
  .option('--json', 'print JSON')
  .action(async (paths, options) => (await import('./compare/compare.js')).compare(paths, options))

program
  .command('scenarios')
  .description('list the scenarios that come with kmemfs, or print one')
  .argument('[name]', 'the one to print')
  .action(async (name) => (await import('./scenarios.js')).scenarios(name))

try {
  await program.parseAsync()
  await finish(Number(process.exitCode ?? 0))
} catch (error) {
  await (error instanceof CommanderError ? finish(error.exitCode === 0 ? 0 : 2) : fail(error))
}
