// The man page, from the commands' declarations.
import { COMMANDS, SUMMARY } from '../../dist/cli/declarations/commands.js'

/** Text that roff leaves as it is, so that an example can be copied. */
const plain = (text) =>
  text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replace(
      /[^\0-\x7f]/g,
      (c) => `\\[u${c.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}]`,
    )
    .replace(/^\./gm, '\\&.')

const sentence = (text) => plain(`${text[0].toUpperCase()}${text.slice(1)}.`)

const entry = (term, text) => ['.TP', `\\fB${plain(term)}\\fR`, plain(text)]

function optionEntry({ flags, summary, choices, fallback }) {
  const notes = [choices && `one of ${choices.join(', ')}`, fallback && `default: ${fallback}`]
  const note = notes.filter(Boolean).join('; ')
  return entry(flags, note ? `${summary} (${note})` : summary)
}

function usageOf({ name, usage, options, argument }) {
  const rest = usage ?? [options && '[options]', argument?.form].filter(Boolean).join(' ')
  return `\\fBkmemfs ${name}\\fR ${plain(rest)}`
}

function commandSection(command) {
  const { name, alias, summary, details, argument, options = [], examples = [] } = command
  const groups = [...new Set(options.flatMap(({ group }) => group ?? []))]
  return [
    `.SS ${name}${alias ? `, ${alias}` : ''}`,
    sentence(summary),
    ...(details ? [plain(details.replace(/\s+/g, ' '))] : []),
    ...groups.map((group) => `It takes the options under ${group.toUpperCase()}.`),
    ...(argument ? entry(argument.form, argument.summary) : []),
    ...options.filter(({ group }) => !group).flatMap(optionEntry),
    ...(examples.length > 0 ? ['.PP', '.EX', ...examples.map(plain), '.EE'] : []),
  ]
}

export function manPage(version) {
  const options = [...new Set(COMMANDS.flatMap((command) => command.options ?? []))]
  const groups = [...new Set(options.flatMap(({ group }) => group ?? []))]
  const variables = new Map(
    options.filter((each) => each.variable).map((each) => [each.variable, each.flags]),
  )
  return [
    `.TH KMEMFS 1 "" "kmemfs ${version}" "User Commands"`,
    '.SH NAME',
    `kmemfs \\- ${plain(SUMMARY)}`,
    '.SH SYNOPSIS',
    COMMANDS.map(usageOf).join('\n.br\n'),
    '.SH DESCRIPTION',
    plain(
      "kmemfs boots a simulated machine and shows it as a tree of files with the formats of the kernel's /proc and /sys. " +
        'To allocate or free memory, write a line to one of the control files in sys/kernel/debug/kmemfs. ' +
        'Reading a control file prints its usage.',
    ),
    '.SH COMMANDS',
    ...COMMANDS.flatMap(commandSection),
    ...groups.flatMap((group) => [
      `.SH ${group.toUpperCase()}`,
      ...options.filter((each) => each.group === group).flatMap(optionEntry),
    ]),
    '.SH ENVIRONMENT',
    ...entry('KMEMFS', 'the root of the tree; run and exec set it for their command'),
    ...[...variables].flatMap(([name, flags]) =>
      entry(name, `the default for ${flags.split(' ')[0]}`),
    ),
    '.SH EXIT STATUS',
    'The status is 0 for success, 1 for a failure and 2 for a wrong call. run and exec exit as their command did.',
    '.SH SEE ALSO',
    'proc(5), slabinfo(5), slabtop(1), zramctl(8), and the manual in the docs folder of the package',
    '',
  ].join('\n')
}
