# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# Bash completion for snapctl. Commands and options come from its --help.

# _snapctl_sets PROGRAM COMMAND: the sets that the command can take.
_snapctl_sets() {
	"$1" list 2>/dev/null | awk -v command="$2" '
		NR > 1 && !(/^ipset\// && command ~ /^(destroy|set|save)$/) { print $1 }'
}

# _snapctl_section PROGRAM HEADING [COMMAND]: the first words under a heading.
_snapctl_section() {
	"$1" --help "${@:3}" 2>/dev/null |
		awk -v heading="$2:" '!NF { on = 0 } on { print $1 } $0 == heading { on = 1 }'
}

_snapctl_arguments() {
	case $1 in
	--type) echo skiplist hash tree trie bst list wflist queue ;;
	--key | --value) echo u64 ipv4 ipv6 ip net net4 net6 mac port mark iface string hex: ;;
	--format) echo raw domains json ;;
	--separator) echo tab space ;;
	--consistency) echo linearizable weak ;;
	--owner) compgen -u ;;
	esac
}

_snapctl() {
	local line=${COMP_LINE:0:COMP_POINT} program=${1/#\~/$HOME}
	local current word choices='' option='' ended=false words operands=()

	# COMP_WORDS would split a name at each colon.
	current=${line##*[[:space:]]}
	read -ra words <<<"${line%"$current"}"
	for word in "${words[@]:1}"; do
		if [[ $option ]]; then
			option=
		elif $ended || [[ $word != -?* ]]; then
			operands+=("$word")
		elif [[ $word =~ ^--(type|key|value|max|mode|owner|from|to|limit|by|timeout|file|min|format|separator|column|where|member|if|if-generation|consistency)$ ]]; then
			option=$word
		elif [[ $word == -- ]]; then
			ended=true
		fi
	done
	if [[ $current == --*=* ]]; then
		option=${current%%=*} current=${current#*=}
	fi

	if [[ $option == --file ]]; then
		compopt -o default
	elif [[ $option ]]; then
		choices=$(_snapctl_arguments "$option")
	elif [[ $current == -* ]] && ! $ended; then
		choices=$(_snapctl_section "$program" Options "${operands[@]:0:1}")
	else
		case ${operands[0]-}/${#operands[@]} in
		/0 | help/1) choices=$(_snapctl_section "$program" Commands) ;;
		load/1) choices=$(_snapctl_sets "$program" "${operands[0]}") ;;
		load/* | import/1 | restore/1 | batch/1) compopt -o default ;;
		create/1 | list/1) ;;
		metrics/* | save/* | */1) choices=$(_snapctl_sets "$program" "${operands[0]}") ;;
		esac
	fi
	# A backslash in a set's name has to be doubled on the command line.
	COMPREPLY=()
	read -rd '' -a words <<<"${choices//\\/\\\\}" || true
	for word in "${words[@]}"; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$word")
	done
	if [[ ${COMPREPLY[*]} == hex: ]]; then
		compopt -o nospace
	fi
	# Readline replaces only what follows the last colon.
	if [[ $current == *:* && ${COMP_WORDBREAKS-:} == *:* ]]; then
		COMPREPLY=("${COMPREPLY[@]#"${current%:*}:"}")
	fi
}

complete -F _snapctl snapctl
