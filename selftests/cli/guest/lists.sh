# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Options and messages of daily use. ../lists.c has the kinds of file.

works 'batch "create a --key ipv4" "create v --key ipv4 --value string" "create d --key string:253"'
printf '192.0.2.1\n192.0.2.2\n' >two
printf 'seen,address\nnow,192.0.2.3\n' >table
: >empty

says 'table:1: *heading*table:2: *column 2' 'snapctl load a two table' 0
gives '192.0.2.1 192.0.2.2 192.0.2.3' 'snapctl dump a'
says 'has 0 entries, fewer than --min 1' 'zcat missing.gz 2>/dev/null | snapctl load a --replace --min 1'
says 'has 2 entries, fewer than --min 3' 'snapctl load a two two --replace --min 3'
says 'fewer than --min 3' 'snapctl load a two --min 3'
says 'no line is valid in (standard input)' 'echo x | snapctl load a two - --skip-invalid'
says 'cannot open missing' 'snapctl load a two missing --replace'
gives 3 'snapctl count a'
says 'warning: empty has no entries' 'snapctl load a two empty --replace --min 2' 0
gives 192.0.2.3 'snapctl load a table --column Address --replace && snapctl dump a'
works 'snapctl load a empty --replace --min 0'
works 'snapctl set a --max 2'
says 'applied 2 of 3 entries: all before line 2 of table,' 'snapctl load a two table'
says '--min*not a whole number' 'snapctl load a two --min x'
says 'not raw, domains or json' 'snapctl load a two --format csv'
says 'number from 1' 'snapctl load a two --column 0'
says 'needs a set created with --key net' 'snapctl load a two --column 1-2'
says 'one ASCII character' 'snapctl load a two --separator ab'
says '--timeouts needs a set created with --timeout' 'snapctl load a two --timeouts'

says "key '192.0.2.1' came again*line 4 of" 'printf "192.0.2.1,a\n192.0.2.2,b\n192.0.2.1,a\n192.0.2.1,c\n" | snapctl load v' 0
gives '192.0.2.1=c 192.0.2.2=b' 'snapctl dump v | snapctl load v && snapctl dump v'
gives '192.0.2.1=c 192.0.2.2=b' 'snapctl dump v --json | snapctl load v --replace --format json && snapctl dump v'
gives 'ads.example' 'echo "0.0.0.0 ADS.example" | snapctl load d --format domains && snapctl dump d'

gives '192.0.2.1=c 192.0.2.2=b' 'snapctl lookup v --file two'
gives '192.0.2.2=192.0.2.2' 'echo 192.0.2.2 | snapctl match a --file -'
gives '192.0.2.1' 'snapctl lookup a ::ffff:192.0.2.1'
works 'snapctl lookup v --file two --quiet --json'
gives '' 'snapctl match v 192.0.2.1 192.0.2.9 --quiet' 1
works 'snapctl lookup v --file empty'
says "'192.0.2.1' is already there" 'snapctl insert a --file two' 1
says '(standard input):2: *nothing was done' 'printf "192.0.2.1\nx\n" | snapctl delete a --file -'
gives 2 'snapctl count a'
gives 0 'snapctl dump v | snapctl delete v --file - && snapctl count v'
gives '192.0.2.3=now' 'snapctl insert v --file table --column address,seen && snapctl dump v'
says "warning: '192.0.2.9' is taken for the value of '192.0.2.8'" 'snapctl insert v 192.0.2.8 192.0.2.9' 0
works 'snapctl put v 192.0.2.8 192.0.2.9 && snapctl insert v 192.0.2.7 scanner'
says 'need --file' 'snapctl delete a 192.0.2.1 --where 1=a'
says 'need --file' 'snapctl lookup a 192.0.2.1 --column 1'

works 'batch "create i --key ip" "create m --key mac --type hash"'
gives '192.0.2.1 ::1' 'snapctl insert i ::1 ::ffff:192.0.2.1 && snapctl dump i'
gives '00:00:5e:00:53:01' 'snapctl insert m 0000.5E00.5301 && snapctl dump m'
says '--key net' 'snapctl insert i 192.0.2.0/24'
says '--key ip ' 'snapctl lookup a ::1'

works 'snapctl create t --timeout 1h'
works 'echo 1 | snapctl load t && echo 2 | snapctl load t --timeout 0 && echo 3 | snapctl load t --timeout 1000'
shows '1=3??? 2=0 3=*' 'snapctl dump t --timeouts | snapctl load t --replace --timeouts && snapctl dump t --timeouts'
shows '*2=0 3=* 4=8????' 'printf "4\t1d\n" | snapctl load t --timeouts && snapctl dump t --timeouts'
says 'not both' 'snapctl load t empty --timeout 1 --timeouts'

shows '*"uid":12,"gid":34,"mode":"0000"*' 'snapctl create o --owner 12:34 --mode 0 && snapctl stat o --json'
says 'already exists' 'snapctl create o --owner 12:34'
works 'snapctl create o --owner 12:34 --mode 0 --exist'
says 'limit of 0 (none)*--max 5*mode of 0000*--mode 0640*owner, 12:34' 'snapctl create o --exist --max 5 --mode 640 --owner 1' 0
says 'time-out of 1h' 'snapctl create t --exist --timeout 2h' 0

says ":1: *'x'" 'printf "insert o x\ninsert o 1\n" | snapctl batch --keep-going'
gives 1 'snapctl dump o'
says 'binary' 'snapctl batch --keep-going /dev/zero'
gives 1 'snapctl dump o --f 1 --co weak'

for pair in add:insert del:delete test:match flush:clear 'swap:load --replace'; do
	says "'snapctl ${pair#*:}'" "snapctl ${pair%:*} a b"
done
says "'snapctl dump a'" 'snapctl list a'
says '--key net' 'snapctl create x hash:net'
for line in 'create x hash:ip' 'Name: x' 'table ip t {'; do
	for command in 'load a' restore batch; do
		says 'snapctl import' "echo '$line' | snapctl $command"
	done
done
