import type { CommandDeclaration } from './declaration.js'

export const view: CommandDeclaration = {
  name: 'view',
  summary: 'serve a live page of a mounted machine on 127.0.0.1',
  details:
    'It prints the address of the page, and serves until it is interrupted. It only reads the tree.',
  options: [
    { flags: '--root <dir>', summary: 'the tree (default: $KMEMFS)', completion: 'folder' },
    {
      flags: '--port <n>',
      summary: '0 picks a free one (default: 4096, or a free one if that is taken)',
    },
  ],
  examples: ['kmemfs view --root /mnt/kmemfs'],
  run: async (options) => (await import('../view.js')).view(options),
}
