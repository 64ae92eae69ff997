# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# put --if, delete --if and --print, and load --if-generation.

works 'snapctl create c --value u64 && snapctl put c 1 10 2 20 3 30'
works 'snapctl put c 1 11 --if 10'
gives '1=11' 'snapctl put c 1 12 --if 10 2>/dev/null' 1
says "'1' has another value" 'snapctl put c 1 12 --if 10 >/dev/null' 1
says "'4' is not there" 'snapctl put c 4 1 --if 0' 1
gives '[ {"key":"2","value":"20"} ]' 'snapctl delete c 2 --if 21 --exist --json 2>/dev/null' 1
gives '3=30' 'snapctl delete c 2 3 --if 20 2>/dev/null' 1
says "'2' is not there" 'snapctl delete c 2 --if 20' 1
works 'snapctl delete c 2 --if 20 --exist'
gives '3=30' 'snapctl delete c 3 --print'
says "'3' is not there" 'snapctl delete c 3 --print' 1
says "--if: 'x'" 'snapctl put c 1 2 --if x'
gives '1=11' 'snapctl dump c'
says 'no values for --if' 'snapctl create bare && snapctl delete bare 1 --if 1'
says 'no values for --print' 'snapctl delete bare 1 --print'

works 'snapctl create n --key net --exceptions --value a:sum,b:max && snapctl put n 10.0.0.0/8 1 2 !11.0.0.0/8 3 4'
works 'snapctl put n 10.0.0.0/8 5 6 --if 1,2'
gives '10.0.0.0/8=5=6' 'snapctl delete n 10.0.0.0/8 --if "5 7" 2>/dev/null' 1
says '2 numbers' 'snapctl delete n 10.0.0.0/8 --if 5'
says 'not there' 'snapctl put n 11.0.0.0/8 7 8 --if 3,4' 1
works 'snapctl put n !11.0.0.0/8 7 8 --if 3,4'
gives '!11.0.0.0/8=7=8' 'snapctl delete n !11.0.0.0/8 --if 7,8 --print'
works 'snapctl create s --key string --value string && snapctl put s k "" && snapctl put s k "a b" --if ""'
gives 'k=a b' 'snapctl delete s k --print'

gives '# generation 6 1=11' 'snapctl dump c --generation | tee c.txt'
gives '{"generation":6,"entries":[ {"key":"1","value":"11"} ] }' 'snapctl dump c --generation --json'
works 'echo "5 50" >>c.txt && snapctl put c 7 70'
says 'not at generation 6' 'snapctl load c c.txt --replace --if-generation 6' 1
gives '1=11 7=70' 'snapctl dump c'
gives '1=11 5=50' 'snapctl load c c.txt --replace --if-generation 7 && snapctl dump c'
says 'needs --replace' 'snapctl load c c.txt --if-generation 7'
says "--if-generation: ''" 'snapctl load c c.txt --replace --if-generation ""'
says 'cannot go with' 'snapctl dump c --generation --consistency weak'
