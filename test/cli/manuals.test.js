// The man page and the completion, which the build makes from the commands' declarations.
import t from 'tap'
import { COMMANDS } from '../../dist/cli/declarations/commands.js'
import { kmemfs, needs, spawn } from '../support/commands.js'
import { pathOf } from '../support/machines.js'

t.test('the man page has all that --help has', needs('man'), async (t) => {
  const { out, err } = spawn('man', [
    '--warnings',
    '--no-hyphenation',
    '-l',
    pathOf('dist/kmemfs.1'),
  ])
  t.equal(err, '')
  for (const { name } of COMMANDS) {
    const flags = kmemfs([name, '--help']).out.match(/^ {2}--[\w-]+/gm) ?? []
    t.same(
      [`kmemfs ${name}`, ...flags].filter((words) => !out.includes(words)),
      [],
      name,
    )
  }
})

t.test('completion', needs('bash'), async (t) => {
  const script = `. ${pathOf('dist/kmemfs.bash')}
    COMP_WORDS=(kmemfs "$@"); COMP_CWORD=$#; _kmemfs; echo "\${COMPREPLY[@]}"`
  for (const [words, offered] of [
    ['ex', 'exec export explain'],
    ['mount --fo', '--foreground'],
    ['run --fuse ', 'native direct'],
    ['run --kernel = linux-2', 'linux-2.6'],
    ['export --scenario serv', 'server'],
    ['export --memory ', ''],
    ['umount do', 'docs'],
    ['compare READ', 'README.md'],
    ['run -- cat READ', 'README.md'],
  ]) {
    const { out } = spawn('bash', ['-c', script, '-', ...words.split(' ')], { cwd: pathOf('.') })
    t.equal(out, `${offered}\n`, words)
  }
})
