import type { CommandDeclaration } from './declaration.js'
import { MACHINE_OPTIONS } from './machine-options.js'

export const explain: CommandDeclaration = {
  name: 'explain',
  summary:
    'say why an allocation failed or a process was killed, or whether a request would succeed',
  details:
    "Given kernel logs, it explains each allocation failure and OOM kill in them, and any pasted slabtop, zramctl, mm_stat or meminfo. A log may be gzipped, and - or a pipe is standard input. Given order=N, and perhaps gfp=FLAGS, node=N and cpu=N, it boots a machine and says whether that request would succeed there; the machine's options apply only then. It needs no FUSE.",
  usage: '[options] [file... | key=value...]',
  argument: {
    form: '[input...]',
    summary: 'kernel logs, or a question such as order=5 gfp=GFP_ATOMIC',
    completion: 'file',
  },
  options: [{ flags: '--json', summary: 'print JSON' }, ...MACHINE_OPTIONS],
  examples: [
    'dmesg | kmemfs explain',
    'kmemfs explain --json /var/log/kern.log.2.gz',
    'kmemfs explain --scenario fragmented order=5 gfp=GFP_ATOMIC',
  ],
  run: async (words, options) => (await import('../explain.js')).explain(words, options),
}
