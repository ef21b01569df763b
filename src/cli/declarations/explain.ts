import type { CommandDeclaration } from './declaration.js'
import { MACHINE_OPTIONS } from './machine-options.js'

export const explain: CommandDeclaration = {
  name: 'explain',
  summary: 'say whether an allocation would succeed, and why not (no FUSE)',
  argument: { form: '<key=value...>', summary: 'order=N, gfp=FLAGS, node=N, cpu=N' },
  options: MACHINE_OPTIONS,
  run: async (words, options) => (await import('../explain.js')).explain(words, options),
}
