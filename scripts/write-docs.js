// Writes the parts of docs/ that come from the code: the control files' reference, and the picture.
import { writeFileSync } from 'node:fs'
import { usageOf } from '../dist/tree/control/control.js'
import { CONTROLS } from '../dist/tree/control/controls.js'
import { boot } from '../dist/index.js'

const write = (name, text) => writeFileSync(new URL(`../docs/${name}`, import.meta.url), text)
const entries = Object.entries(CONTROLS).map(
  ([name, control]) => `## ${name}\n\n\`\`\`text\n${usageOf(name, control)}\`\`\`\n`,
)

write(
  'control-files.md',
  `# Control files

You make the machine do something by writing a line to one of these files. They are in
\`sys/kernel/debug/kmemfs\`, and reading one prints its entry below. A key in brackets may be left out,
and shows its default if it has one. [The tree](tree.md) has the syntax of lines and their errors. \`node scripts/write-docs.js\` writes this page.

${entries.join('\n')}`,
)
write('map.svg', boot({ scenario: 'server' }).readFile('/sys/kernel/debug/kmemfs/map.svg'))
