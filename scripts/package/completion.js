// bash completion, from the commands' declarations.
import { COMMANDS } from '../../dist/cli/declarations/commands.js'
import { shippedScenarios } from '../../dist/host/scenarios.js'

const nameOf = ({ flags }) => flags.split(' ')[0]

/** The arguments for compgen. */
function generatorFor(completion) {
  if (Array.isArray(completion)) return `-W '${completion.join(' ')}'`
  const scenario = `-f -W '${[...shippedScenarios().keys()].join(' ')}'`
  return { file: '-f', folder: '-d', program: '-c', scenario }[completion] ?? "-W ''"
}

function caseFor({ name, alias, argument, options = [] }) {
  const values = options
    .filter(({ flags }) => flags.includes('<'))
    .map(
      (option) =>
        `\t\t${nameOf(option)}) offer=(${generatorFor(option.choices ?? option.completion)}) ;;`,
    )
  return [
    `\t${name}${alias ? ` | ${alias}` : ''})`,
    `\t\tflags='${[...options.map(nameOf), '--help'].join(' ')}'`,
    `\t\toffer=(${generatorFor(argument?.completion)})`,
    '\t\tcase $option in',
    ...values,
    '\t\tesac',
    '\t\t;;',
  ].join('\n')
}

export function completion() {
  return `# bash completion for kmemfs. Source it, or link it into bash-completion's folder as "kmemfs".
_kmemfs() {
	local word=\${COMP_WORDS[COMP_CWORD]} option=\${COMP_WORDS[COMP_CWORD - 1]} command=\${COMP_WORDS[1]}
	local flags='--help --version' offer=(-W '${COMMANDS.map(({ name }) => name).join(' ')} help') i

	# bash cuts --kernel=linux into three words.
	if [[ $word == = ]]; then word=; elif [[ $option == = ]]; then option=\${COMP_WORDS[COMP_CWORD - 2]}; fi
	((COMP_CWORD > 1)) || command=

	case $command in
${COMMANDS.map(caseFor).join('\n')}
	esac
	[[ $word == -* ]] && offer=(-W "$flags")

	# After -- and one more word come the arguments of some other program.
	for ((i = 2; i < COMP_CWORD - 1; i++)); do
		[[ \${COMP_WORDS[i]} == -- ]] && offer=(-f)
	done
	[[ \${offer[0]} == -[fd] ]] && compopt -o filenames 2>/dev/null
	mapfile -t COMPREPLY < <(compgen "\${offer[@]}" -- "$word")
}
complete -F _kmemfs kmemfs
`
}
