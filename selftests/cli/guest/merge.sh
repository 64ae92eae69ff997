# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=dash disable=SC2016,SC2154 # ../run sources this, and evaluates the commands
#
# Values of several numbers, each with a rule for merging.

rules=packets:sum,first:min,seen:max,flags:or,ttl:last
works 'snapctl create f --key ipv4,port --value $rules --timeout 1h'
shows "*\"value\":\"$rules\"*" 'snapctl stat f --json'
shows "* $rules *" 'snapctl list'
works 'snapctl create f --key ipv4,port --value $rules --timeout 1h --exist'
says 'differs from' 'snapctl create f --key ipv4,port --value ${rules%:*}:sum --timeout 1h --exist'
says 'no known rule' 'snapctl create x --value a:sum,b:mean'
says 'not NAME:RULE' 'snapctl create x --value a:sum,B:sum'
says 'earlier field' 'snapctl create x --value a:sum,a:max'
says 'up to 8 fields' 'snapctl create x --value a:or,b:or,c:or,d:or,e:or,f:or,g:or,h:or,i:or'
says 'queue' 'snapctl create x --type queue --value a:sum'

key=192.0.2.1,tcp:80
gives "$key=1=50=50=1=64" 'snapctl merge f $key 1 50 50 1 64'
gives "$key=3=40=50=5=9" 'snapctl merge f $key 2 40 40 4 9'
says '5 numbers' 'snapctl merge f $key 1 2 3'
says "'x'" 'snapctl merge f $key 1 2 3 4 x'
says 'no numbers to add to' 'snapctl increment f $key'
says 'no fields to merge' 'snapctl create u --value u64 && snapctl merge u 1 1'

works 'snapctl create n --key net --value packets:sum,bytes:sum && snapctl put n 10.0.0.0/8 1 2'
gives '10.1.1.1=10.0.0.0/8=1=2' 'snapctl match n 10.1.1.1'
works 'printf "10.2.0.0/16,3,4\n10.3.0.0/16 5 6 # six\n" | snapctl load n'
all='10.0.0.0/8=1=2 10.2.0.0/16=3=4 10.3.0.0/16=5=6'
gives "$all" 'snapctl dump n'
gives "$all" 'snapctl dump n >n.txt && snapctl clear n && snapctl load n n.txt && snapctl dump n'
gives "$all" 'snapctl dump n --json | snapctl load n --format json --replace && snapctl dump n'
shows '*"key":"10.0.0.0/8","value":{"packets":1,"bytes":2}}*' 'snapctl dump n --json'
load_json() {
	printf '{"value":{%s},"key":"10.0.0.0/8"}' "$1" | snapctl load n --format json
}
gives '10.0.0.0/8=18446744073709551615=7' \
	'load_json \"bytes\":7,\"packets\":18446744073709551615 && snapctl lookup n 10.0.0.0/8'
says 'no "bytes"' 'load_json \"packets\":1'
says 'not the name of a number' 'load_json \"packets\":1,\"bytes\":2,\"hits\":3'
says 'comes twice' 'load_json \"packets\":1,\"packets\":1'
says "'1.5'" 'load_json \"packets\":1.5,\"bytes\":2'
works 'load_json \"packets\":1,\"bytes\":2'
gives '7=1 7=3' 'snapctl create one --value hits:sum && snapctl merge one 7 1 7 2'

works 'snapctl save >all.save && batch "destroy f" "destroy n" && snapctl restore all.save'
gives "$all" 'snapctl dump n --clear'
gives "$key=4=40=60=5=8" 'snapctl merge f $key 1 60 60 1 8'
