import type { CommandDeclaration } from './declaration.js'
import { KERNEL_OPTION, PAGE_SIZES } from './machine-options.js'

export const compare: CommandDeclaration = {
  name: 'compare',
  summary: "show what files' pages cost under each compressor and allocator (no FUSE)",
  argument: {
    form: '<file...>',
    summary: 'a core dump, a VM image, or - for standard input',
    completion: 'file',
  },
  options: [
    {
      flags: '--algorithm <names>',
      summary: 'only these, joined by commas: lzo-rle, lzo, lz4, zstd, deflate',
      completion: ['lzo-rle', 'lzo', 'lz4', 'zstd', 'deflate'],
      isRepeatable: true,
    },
    { flags: '--free <percent>', summary: 'also show the cost after freeing so many at random' },
    KERNEL_OPTION,
    {
      flags: '--page-size <size>',
      summary: '4K (default); 16K or 64K also shows what the move from 4K does to zram',
      completion: PAGE_SIZES,
    },
    {
      flags: '--chain <pages>',
      summary: "zsmalloc's longest zspage, 4 to 16 (default: the kernel's)",
    },
    { flags: '--json', summary: 'print JSON' },
  ],
  run: async (paths, options) => (await import('../compare/compare.js')).compare(paths, options),
}
