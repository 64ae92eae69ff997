// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lists that could change their meaning on the way in. Each must be refused, or
 * load with a warning, and the option that the message suggests must then give the
 * right entries. Lists that only look like those must load as they are.
 */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "listcase.h"
#include "macros.h"
#include "../tap.h"

#define REGISTRY                                        \
	"nic|AA|ipv4|10.1.0.0|512|20190101|allocated\n" \
	"nic|BB|ipv4|10.2.0.0|768|20190102|assigned\n"  \
	"nic|AA|ipv6|2001:db8:8::|45|20190103|allocated\n"
#define REGISTRY_HEAD \
	"2|nic|20260101|4|19900101|20260101|+0000\nnic|*|asn|*|1|summary\n"
#define REGISTRY_ASN "nic|AA|asn|64500|1|20190101|allocated\n"

#define LONG_NAME \
	"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.cdn.example"

#define CLOUD                                                                     \
	"{\"at\":\"2026-01-02\",\"n\":-1.5e3,\"ok\":true,\"none\":null,\n"        \
	"\"four\":[{\"net\":\"10.1.0.0\\/16\",\"tags\":[]},{},{\"net\":null}],\n" \
	"\"more\":{\"six\":[\"2001:db8::/32\",[\"::1\"]],\"zone\":\"a\"}}\n"

/*
 * A list that gets a message, and what following the message gives.
 * @first: the list, with what it gives before that
 * @advice: options that the message must have, which are added to the others. A
 *	"--key FORMAT" comes last, and changes the set. If the message only describes
 *	the options, then its words come first, followed by " => " and the options.
 * @dump: the entries with those options, which must cause no warning
 */
static const struct advice_case {
	struct list_case first;
	const char *advice, *dump;
} advised[] = {
	/* Sizes */
	{ { "net", "", REGISTRY, NULL, "1: column 5 looks like a size" },
	  "--column 4+5",
	  "10.1.0.0/23 10.2.0.0/23 10.2.2.0/24 2001:db8:8::/45" },
	{ { "net", "-c4", REGISTRY, "10.1.0.0/32 10.2.0.0/32 2001:db8:8::/128",
	    "1: warning: column 5" },
	  "--column 4+5",
	  "10.1.0.0/23 10.2.0.0/23 10.2.2.0/24 2001:db8:8::/45" },
	{ { "net", "--where 2=aa --where 3=ipv4 --where 3=ipv6",
	    REGISTRY_HEAD REGISTRY_ASN REGISTRY, NULL, "4: column 5" },
	  "--column 4+5",
	  "10.1.0.0/23 2001:db8:8::/45" },
	{ { "net", "", "::|16\n2001:db8::|32\n2001:db9::|32\n10.0.0.0|256\n",
	    NULL, "a count" },
	  "--column 1+2",
	  "::/16 2001:db8::/32 2001:db9::/32 10.0.0.0/24" },
	{ { "net", "", "start,hosts\n10.0.0.1,1\n10.0.1.0,3\n", NULL,
	    "3: column 2" },
	  "--column 1+2",
	  "10.0.0.1/32 10.0.1.0/31 10.0.1.2/32" },
	{ { "net", "", "10.0.0.0 24\n10.0.1.8 32\n", NULL,
	    "1: *prefix length" },
	  "--column 1/2",
	  "10.0.0.0/24 10.0.1.8/32" },
	{ { "net", "", "10.0.0.0;24\n10.0.1.0; 25\n", NULL,
	    "1: *prefix length" },
	  "--column 1/2",
	  "10.0.0.0/24 10.0.1.0/25" },
	{ { "net", "", "bits,net\n16,10.1.0.0\n", NULL, "2: column 1" },
	  "--column 2/1",
	  "10.1.0.0/16" },
	{ { "net", "", "10.0.0.0 /8\n", NULL, "1: " },
	  "--column 1/2",
	  "10.0.0.0/8" },
	{ { "net", "", "10.0.0.1\n10.1.0.0 16\n", NULL, "2: column 2" },
	  "--column 1/2",
	  "10.0.0.1/32 10.1.0.0/16" },
	{ { "net string", "", "10.0.0.0,24,AA\n", NULL, "1: column 2" },
	  "--column 1/2",
	  "10.0.0.0/24=AA" },
	/* Netmasks */
	{ { "net", "", "10.0.0.0 255.255.0.0\n10.1.0.9 255.255.255.255\n", NULL,
	    "1: column 2 *netmask" },
	  "--column 1/2",
	  "10.0.0.0/16 10.1.0.9/32" },
	{ { "net", "", "net,via,mask\n10.0.0.0,10.9.9.9,255.0.0.0\n", NULL,
	    "2: column 3" },
	  "--column 1/3",
	  "10.0.0.0/8" },
	{ { "net", "", "10.0.0.1\n10.1.0.0 255.255.0.0\n", NULL, "2: " },
	  "--column 1/2",
	  "10.0.0.1/32 10.1.0.0/16" },
	{ { "net", "-c1", "10.1.0.0 255.255.0.0\n", "10.1.0.0/32",
	    "1: warning" },
	  "--column 1/2",
	  "10.1.0.0/16" },
	/* Further addresses */
	{ { "ipv4", "",
	    "Deny from 10.0.0.1\nDeny from 10.0.0.2 10.0.0.3 10.0.0.4\n", NULL,
	    "2: " },
	  "--column 3-",
	  "10.0.0.1 10.0.0.2 10.0.0.3 10.0.0.4" },
	{ { "net", "-c2", "x 10.0.0.1\nx 10.0.0.2 10.1.0.0/16\n", NULL, "2: " },
	  "--column 2-",
	  "10.0.0.1/32 10.0.0.2/32 10.1.0.0/16" },
	{ { "ip", "", "10.0.0.1\n10.0.0.2 ::1\n", NULL, "2: " },
	  "--column 1-",
	  "10.0.0.1 10.0.0.2 ::1" },
	{ { "net", "", "10.0.0.1,203.0.113.8\n", NULL, "1: *if all are keys" },
	  "--column 1-",
	  "10.0.0.1/32 203.0.113.8/32" },
	{ { "net", "", "10.0.0.0,10.0.1.255,AA\n", NULL,
	    "1: *ends of a range" },
	  "--column 1-2",
	  "10.0.0.0/23" },
	{ { "net string", "", "10.0.0.0,10.0.1.255,AA\n", NULL, "1: " },
	  "--column 1-2",
	  "10.0.0.0/23=AA" },
	/* Rows that permit */
	{ { "net", "",
	    "Order allow,deny\nDeny from 10.0.0.0/8\nAllow from 10.0.0.1\ndeny from ::1\n",
	    NULL, "3: 'Allow' in column 1" },
	  "--where 1=Deny",
	  "10.0.0.0/8 ::1/128" },
	{ { "ipv4", "-c3", "Allow from 10.0.0.1\nDeny from 10.0.0.2\n", NULL,
	    "1: 'Allow'" },
	  "--where 1=Deny",
	  "10.0.0.2" },
	{ { "ipv4", "", "allow 10.0.0.1;\ndeny 10.0.0.2;\n", NULL,
	    "1: 'allow'" },
	  "--where 1=deny",
	  "10.0.0.2" },
	{ { "ipv4", "", "10.0.0.1\tREJECT\n10.0.0.2\tOK\n10.0.0.3\tDISCARD\n",
	    NULL, "2: 'OK'" },
	  "--where 2=REJECT --where 2=DISCARD",
	  "10.0.0.1 10.0.0.3" },
	{ { "ipv4", "", "10.0.0.1;block\n10.0.0.2;permit\n", NULL,
	    "2: 'permit'" },
	  "--where 2=block",
	  "10.0.0.1" },
	{ { "mac", "", "mac,action\n0:0:5e:0:53:1,accept\n0:0:5e:0:53:2,drop\n",
	    NULL, "2: 'accept'" },
	  "--where 2=drop",
	  "00:00:5e:00:53:02" },
	{ { "net", "",
	    "010.000.000.000 - 010.000.000.255 , 000 , A\n010.000.001.000 - 010.000.001.255 , 128 , B\n010.000.002.000 - 010.000.002.255 , 127 , C, D\n",
	    NULL, "2: '128' in column 2" },
	  "--where 2=0-127",
	  "10.0.0.0/24 10.0.2.0/24" },
	{ { "net", "-c1-2",
	    "10.0.0.0,10.0.0.255,200,A\n10.0.1.0,10.0.1.255,0,B\n", NULL,
	    "1: '200'" },
	  "--where 3=0-127",
	  "10.0.1.0/24" },
	/* First rows without a key */
	{ { "net", "", "Some Net, Inc:10.0.0.0-10.0.0.255\nsix:2001:db8::/32\n",
	    NULL, "1: " },
	  "--separator :",
	  "10.0.0.0/24 2001:db8::/32" },
	{ { "ipv4", "", "address=10.0.0.1\n", NULL, "1: " },
	  "--separator =",
	  "10.0.0.1" },
	{ { "net", "",
	    "/ip firewall address-list\nadd address=10.0.0.0/8 list=bad\nadd address=10.0.0.1 list=bad\n",
	    NULL, "1: " },
	  "--separator =",
	  "10.0.0.0/8 10.0.0.1/32" },
	{ { "ipv4", "", "10.0.0.1:8080\n10.0.0.2:80\n", NULL, "1: *port" },
	  "--separator : --column 1",
	  "10.0.0.1 10.0.0.2" },
	{ { "net string:2", "",
	    "\"0\",\"16777215\",\"-\",\"-\"\n\"167772160\",\"167772415\",\"AA\",\"A, B\"\n",
	    NULL, "1: no column" },
	  "--column A-B => --column 1-2",
	  "0.0.0.0/8=- 10.0.0.0/24=AA" },
	{ { "net", "", "cc,from,to\nAA,167772160,167772415\n", NULL,
	    "2: no column" },
	  "--column A-B => --column 2-3",
	  "10.0.0.0/24" },
	/* Strings */
	{ { "string", "", "seen,Host\n1,a.example\n", "seen,Host 1,a.example",
	    "2: warning" },
	  "--column the title => --column Host",
	  "a.example" },
	{ { "string", "", "1;a.example\n2;b.example\n",
	    "1;a.example 2;b.example", "1: warning" },
	  "column's number => --column 2",
	  "a.example b.example" },
	{ { "string", "", "\"a.example\",\"x\"\n", NULL, "1: " },
	  "column's number => --column 1",
	  "a.example" },
	{ { "string string", "", "alice,guest\n", NULL, "1: " },
	  "--separator ,",
	  "alice=guest" },
	{ { "string", "", "CORP\\zoe\n", NULL, "1: " },
	  "--format raw",
	  "CORP\\\\zoe" },
	{ { "string", "", "0.0.0.0 a.example\n", "0.0.0.0 a.example",
	    "hosts file" },
	  "--format domains",
	  "a.example" },
	{ { "string", "", "||a.example^\n", "||a.example^", "Adblock" },
	  "--format domains",
	  "a.example" },
	{ { "string", "", "local=/a.example/\n", "local=/a.example/",
	    "dnsmasq" },
	  "--format domains",
	  "a.example" },
	{ { "string", "", "a.example # b\n", "a.example # b", "comment" },
	  "--format domains",
	  "a.example" },
	{ { "string", "", "a.example CNAME .\n", "a.example CNAME .",
	    "1: warning: *DNS zone" },
	  "--format domains",
	  "a.example" },
	{ { "string", "", "server:\nlocal-zone: \"a.example.\" refuse\n",
	    "server: local-zone: \"a.example.\" refuse",
	    "2: warning: *Unbound" },
	  "--format domains",
	  "a.example" },
	{ { "u64 u64", "", "1,000\n", "1=0", "warning" },
	  "--separator ,",
	  "1=0" },
	{ { "ipv4", "", ";10.0.0.1;x\n", "", "1: warning" },
	  "--separator ';' => --separator ;",
	  "10.0.0.1" },
	{ { "string u64", "", "a|1\n", NULL, "1: " },
	  "--separator '|' => --separator |",
	  "a=1" },
	/* Options that a message describes */
	{ { "net", "-c1-2", "10.0.0.0 255.255.0.0\n", NULL, "1: " },
	  "--column A/B => --column 1/2",
	  "10.0.0.0/16" },
	{ { "ipv4", "", "src,dst\n10.0.0.1,192.0.2.2\n", NULL, "2: " },
	  "--column N => --column 2",
	  "192.0.2.2" },
	{ { "u64", "", "7,8\n", NULL, "1: " },
	  "--column N => --column 2",
	  "8" },
	{ { "ipv4", "", "10.0.0.1\tREJECT go away\n10.0.0.2\tOK\n", NULL,
	    "2: 'OK'" },
	  "--where COLUMN=TEXT => --where 2=ok",
	  "10.0.0.2" },
	{ { "ipv4", "", "a,10.0.0.1\n", "10.0.0.1", "1: note" },
	  "--column => --column 2",
	  "10.0.0.1" },
	{ { "ipv4 u64", "", "10.0.0.1,5,6\n", "10.0.0.1=5", "1: note" },
	  "--column KEY,VALUE => --column 1,3",
	  "10.0.0.1=6" },
	/* Keys of another format */
	{ { "ipv4", "", "10.0.0.1\n10.1.0.0/16\n", NULL, "2: " },
	  "--key net",
	  "10.0.0.1/32 10.1.0.0/16" },
	{ { "ip", "", "10.0.0.0 - 10.0.0.3\n", NULL, "1: " },
	  "--key net",
	  "10.0.0.0/30" },
	{ { "ipv4", "", "when,where\nnow,10.0.0.0/8\n", NULL, "2: " },
	  "--key net",
	  "10.0.0.0/8" },
	{ { "ipv4", "", "10.0.0.1\n::1\n", NULL, "2: " },
	  "--key ip",
	  "10.0.0.1 ::1" },
	{ { "ipv6", "", "::1\n10.0.0.1\n", NULL, "2: " },
	  "--key ip",
	  "::1 10.0.0.1" },
	{ { "u64", "", "10.0.0.1,443\n", NULL, "1: " },
	  "--key ipv4",
	  "10.0.0.1" },
	{ { "u64", "", "::1\n", NULL, "1: " }, "--key ipv6", "::1" },
	{ { "u64", "", "0:0:5e:0:53:3\n", NULL, "1: " },
	  "--key mac",
	  "00:00:5e:00:53:03" },
	{ { "ipv4", "", "64500\n", NULL, "1: " }, "--key u64", "64500" },
	{ { "u64", "", "alice\n", NULL, "1: " }, "--key string:64", "alice" },
	{ { "string:4", "", LONG_NAME "\n", NULL, "1: " },
	  "--key string:253",
	  LONG_NAME },
	{ { "ipv4", "-fdomains", "a.example\n", NULL, "0: " },
	  "--key string:253",
	  "a.example" },
	{ { "ipv4", "-c1/2", "10.0.0.0,8\n", NULL, "0: " },
	  "--key net",
	  "10.0.0.0/8" },
	{ { "ipv4", "", "10.0.0.0,512\n", NULL, "1: " },
	  "--column 1+2 --key net",
	  "10.0.0.0/23" },
	{ { "ip", "", "10.0.0.0 255.0.0.0\n", NULL, "1: " },
	  "--column 1/2 --key net",
	  "10.0.0.0/8" },
	{ { "ipv4", "", "10.0.0.0,10.0.0.7\n", NULL, "1: " },
	  "--column 1-2 --key net",
	  "10.0.0.0/29" },
	{ { "net4", "", "10.0.0.0-10.0.0.7,0\n10.0.1.0-10.0.1.7,200\n", NULL,
	    "2: '200'" },
	  "--where 2=0-127",
	  "10.0.0.0/29" },
	{ { "net6", "", "2001:db8:: 32\n", NULL, "1: " },
	  "--column 1/2",
	  "2001:db8::/32" },
	/* Exceptions */
	{ { "net", "-x", "10.0.0.0 65536\n!10.0.1.0 256\n", NULL, "1: " },
	  "--column 1+2",
	  "10.0.0.0/16 !10.0.1.0/24" },
	{ { "net", "-x", "!10.0.1.0 255.255.255.0\n", NULL, "1: " },
	  "--column 1/2",
	  "!10.0.1.0/24" },
	{ { "net", "-x", "10.0.0.0/8\n11.0.0.0/8 !11.0.0.1\n", NULL, "2: " },
	  "--column 1-",
	  "10.0.0.0/8 11.0.0.0/8 !11.0.0.1/32" },
	/* JSON */
	{ { "ipv4", "", "[\"10.0.0.1\"]\n", NULL, "1: " },
	  "--format json",
	  "10.0.0.1" },
	{ { "net", "-fjson", CLOUD, NULL, "1: " },
	  "--member net,six",
	  "10.1.0.0/16 2001:db8::/32 ::1/128" },
	{ { "net", "-fjson",
	    "{\"c\":\"10.0.0.0/8\",\"id\":1}\n{\"d\":\"::1\"}\n{\"type\":\"meta\"}\n",
	    NULL, "1: " },
	  "--member c,d",
	  "10.0.0.0/8 ::1/128" },
	{ { "ipv4", "-fjson",
	    "[{\"value\":{\"a\":\"10.0.0.1\"}},\n{\"b\":\"10.0.0.2\"}]", NULL,
	    "1: " },
	  "--member a,b",
	  "10.0.0.1 10.0.0.2" },
};

static const struct list_case cases[] = {
	/* What only looks like a size, a further key or an action */
	{ "net", "", "10.0.0.7\t9\n10.0.1.0\t24\n10.0.0.9\t3\n",
	  "10.0.0.7/32 10.0.1.0/32 10.0.0.9/32", "column 1" },
	{ "net", "", "10.0.0.0,20260101\n10.0.0.8,443\n",
	  "10.0.0.0/32 10.0.0.8/32", "column 1" },
	{ "net", "", "10.0.0.0/24,256\n", "10.0.0.0/24", "column 1" },
	{ "net u64", "", "10.0.0.0 24\n", "10.0.0.0/32=24", "" },
	{ "net", "-k", "10.0.0.0\t24\n10.0.0.1\t255.0.0.0\n",
	  "10.0.0.0/32 10.0.0.1/32", "" },
	{ "ipv4", "", "10.0.0.1,a.example\n10.0.0.2,10.0.0.2\n",
	  "10.0.0.1 10.0.0.2", "column 1" },
	{ "ipv4", "", "64500|10.0.0.1|10.0.0.0/8\n", "10.0.0.1", "column 2" },
	{ "ipv4", "", "10.0.0.1,seen with 10.0.0.2\n", "10.0.0.1", "column 1" },
	{ "ipv4", "", "10.0.0.1 ; 10.0.0.2\n10.0.0.3 ; allow\n",
	  "10.0.0.1 10.0.0.3", "" },
	{ "ipv4", "", "10.0.0.1;old\n10.0.0.2 # c\n10.0.0.3;\"\n10.0.0.4;\"\n",
	  "10.0.0.1 10.0.0.2 10.0.0.3 10.0.0.4", "" },
	{ "ipv4", "", "allow 10.0.0.1;\nallow 10.0.0.2;\n", "10.0.0.1 10.0.0.2",
	  "column 2" },
	{ "ipv4", "", "10.0.0.1,ok\n10.0.0.2,slow\n", "10.0.0.1 10.0.0.2",
	  "column 1" },
	{ "ipv4 string", "", "ip,action\n10.0.0.1,allow\n10.0.0.2,deny\n",
	  "10.0.0.1=allow 10.0.0.2=deny", "heading" },
	{ "net", "", "10.0.0.0-10.0.0.127,128\n10.0.1.0-10.0.1.63,64\n",
	  "10.0.0.0/25 10.0.1.0/26", "column 1" },
	{ "ipv4", "", "10.0.0.1 ::1\n", "10.0.0.1", "column 1" },
	{ "u64 u64", "", "id;hits;name\n1;2;x\n", "1=2",
	  "values from column 2" },
	{ "net", "-t -c1", "10.0.0.0 - 10.0.0.1,60\n", "10.0.0.0/31=60", "" },
	/* Refusals that have no one remedy */
	{ "u64 string", "", "100|200|x\n", NULL, "1: the key could be" },
	{ "u64", "-t -s,", "1,60\n,60\n", NULL, "2: " },
	{ "ipv4", "", "deny 10.0.0.1 10.1.0.0/16\n", NULL,
	  "1: the key could be" },
	{ "net", "", "10.0.0.0/8 deny;\n10.0.0.1 allow;\n", NULL,
	  "2: 'allow'" },
	{ "ipv4", "", "a,10.0.0.1,b\na,10.0.0.2,10.0.0.3 10.0.0.4\n", NULL,
	  "2: the key could be" },
	{ "mac", "",
	  "a 0:0:5e:0:53:1\na 0:0:5e:0:53:2\na 0:0:5e:0:53:3 0:0:5e:0:53:4\n",
	  NULL, "3: the key could be" },
	{ "net", "", "deny 10.0.0.0 0.0.0.255\ndeny 10.1.0.0 0.0.255.255\n",
	  NULL, "1: *wildcard mask" },
	{ "ipv4", "", "10.0.0.1\tREJECT go away\n10.0.0.2\tOK\n", NULL,
	  "2: *--where COLUMN=TEXT" },
	{ "ipv4", "-i", "challenge 10.0.0.1\nallow 10.0.0.2\n", NULL,
	  "2: *--where COLUMN=TEXT" },
	{ "ipv4", "", "10.0.0.0,256\n", NULL, "--column 1+2*--key net" },
	{ "net", "-i", REGISTRY_HEAD REGISTRY, NULL,
	  "3: column 5 looks like a size" },
	/* --column A-B, A/B, A+B and A- */
	{ "net", "-c1-2", "10.0.0.0 255.255.255.0\n", NULL,
	  "1: *has a netmask" },
	{ "net", "-c1-2", "10.0.0.1 255.255.255.255\n", NULL,
	  "1: *has a netmask" },
	{ "net", "", "10.0.0.0-255.255.0.0\n", NULL, "ends in a netmask" },
	{ "net", "-c1-2", "192.0.0.0,255.255.255.255\n", "192.0.0.0/2", "" },
	{ "net", "", "255.255.254.255-255.255.255.0\n",
	  "255.255.254.255/32 255.255.255.0/32", "" },
	{ "net", "-c1-2",
	  "281470849515520,281470849515775\n42540766411282592856903984951653826560,42540766490510755371168322545197776895\n",
	  "10.0.0.0/24 2001:db8::/32", "" },
	{ "net", "-c1-2", "1,340282366920938463463374607431768211456\n", NULL,
	  "1: " },
	{ "net", "-c1/2", "10.0.0.0,255.0.255.0\n", NULL, "gaps" },
	{ "net", "-c1+2", "255.255.255.0,256\n", "255.255.255.0/24", "" },
	{ "net", "-c1+2", "255.255.255.0,257\n", NULL, "1: *no count" },
	{ "net", "-c1+2", "10.0.0.0,0\n", NULL, "1: *no count" },
	{ "net", "-c1+2", "10.0.0.0,8\n10.0.1.0\n", NULL, "2: *no column 2" },
	{ "ipv4", "-c1- -i", "10.0.0.1 10.0.0.2 x\n10.0.0.3\n", "10.0.0.3",
	  "1: 'x'" },
	{ "ipv4 u64", "-c1-", "", NULL, "none is left" },
	{ "ipv4", "-c1/2", "", NULL, "--key net" },
	{ "ipv4", "-ca/b", "x,a/b\n1,10.0.0.1\n", "10.0.0.1", "" },
	/* --where */
	{ "ipv4", "--where 2=b", "10.0.0.1,a\n", "", "warning: no valid row" },
	{ "ipv4", "--where Action=deny",
	  "# ip,action\n10.0.0.1,allow\n10.0.0.2,DENY\n", "10.0.0.2",
	  "column 1" },
	{ "ipv4", "-c1 --where 2=allow --where 2=deny",
	  "10.0.0.1,allow\n10.0.0.2,deny\n", "10.0.0.1 10.0.0.2", "" },
	{ "ipv4", "--where 2=", "10.0.0.1 nomatch\n10.0.0.2\n", "10.0.0.2",
	  "" },
	{ "ipv4", "--where kind=a", "10.0.0.1,a\n", NULL, "title 'kind'" },
	{ "ipv4", "--where 1", "", NULL, "not COLUMN=TEXT" },
	/* A '!' is never dropped */
	{ "net", "-x", "note,net\na,!10.0.1.0/24\nb,10.0.0.0/8\n",
	  "!10.0.1.0/24 10.0.0.0/8", "column 2" },
	{ "net", "-x -c1-2", "!10.0.0.0,10.0.0.2\n",
	  "!10.0.0.0/31 !10.0.0.2/32", "" },
	{ "net", "-x -s:", "a:!2001:db8::/32\n", "!2001:db8::/32", "column 2" },
	{ "net,port", "-x", "a|!10.0.0.0/8,80\n", "!10.0.0.0/8,tcp:80",
	  "column 2" },
	{ "net", "-x -fjson --member a", "{\"a\":[\"!::1\"]}", "!::1/128", "" },
	{ "net", "", "a,!10.0.1.0/24\nb,10.0.0.0/8\n", NULL,
	  "1: *--exceptions" },
	{ "net", "", "!fe80:0:0:0:0:0:0:1\n::1\n", NULL, "1: *--exceptions" },
	{ "net", "-x", "! 10.0.1.0/24\n! 10.0.2.0/24\n", NULL, "1: *'!'" },
	{ "net", "-x", "! 2001:db8::1\n::1\n", NULL, "1: " },
	{ "net", "-x -c2", ",10.0.0.0/8\n!,10.0.1.0/24\n", NULL, "2: *'!'" },
	/* Lines that are no heading, and rows that are empty */
	{ "ipv4", "",
	  "allow 10.0.0.1\ndeny from 10.0.0.2\ndeny from 10.0.0.3\n", NULL,
	  "1: " },
	{ "ip", "", "a,b\n,\n10.0.0.1,x\n", "10.0.0.1", "column 1" },
	{ "ip", "", "10.0.0.1\n, ,\n::1\n", "10.0.0.1 ::1", "" },
	{ "ipv4", "", "a;b\n;10.0.0.1\nx;10.0.0.2\n", "10.0.0.1 10.0.0.2",
	  "2: *column 2" },
	{ "ipv4", "", "a,\"x\ny\",10.0.0.1\nb,z,bad\n", NULL, "3: 'bad'" },
	/* The true cause */
	{ "net", "-c4", "a|b, c|d|e|f|g|h\n", NULL, "1: 'e' is not" },
	{ "net", "-c2", "\"1\",\"x\"\n", NULL, "1: 'x' is not" },
	/* Statements, and prefixes that cover everything */
	{ "net", "",
	  "deny 10.0.0.1;\ndeny 10.1.0.0/16;  # a\ndeny 2001:db8::/32;\n",
	  "10.0.0.1/32 10.1.0.0/16 2001:db8::/32", "column 2" },
	{ "net", "", "deny 10.0.0.1;\n", "10.0.0.1/32", "column 2" },
	{ "net", "", "deny 10.0.0.1; deny 10.0.0.2;\n", NULL, "1: " },
	{ "net", "", "10.0.0.1/8\n10.1.1.1/0\n0.0.0.0/0\n::/0\n",
	  "10.0.0.0/8 0.0.0.0/0 0.0.0.0/0 ::/0",
	  "1: note*2: warning*every IPv4*3: warning*every IPv4*4: warning*every IPv6" },
	/* Zones */
	{ "string", "-fdomains",
	  "$TTL 1h\n$ORIGIN rpz.test.\n@ IN SOA ns. root. (\n 7 ; serial\n 60 60 60 60 )\n  NS ns.\nA.example CNAME . ; c\n*.a.example CNAME .\nb.example.rpz.test. 60 IN A 0.0.0.0\n  IN AAAA ::\nc.example CNAME rpz-drop.\n",
	  "a.example b.example c.example", "8: note: *wildcard" },
	{ "string", "-fdomains",
	  "rpz.test. 60 IN SOA ns. root. 1 2 3 4 5\nrpz.test. 60 IN NS ns.\na.example.rpz.test. 60 IN CNAME .\n",
	  "a.example", "" },
	{ "string", "-fdomains", "a.example CNAME rpz-passthru.\n", NULL,
	  "permits" },
	{ "string", "-fdomains", "32.1.0.0.10.rpz-ip CNAME .\n", NULL,
	  "about addresses" },
	{ "string", "-fdomains -i",
	  "$ORIGIN rpz.test.\n$ORIGIN example.rpz.test.\na CNAME .\n", NULL,
	  "2: *changes the origin" },
	{ "string", "-fdomains",
	  "local-zone: \"a.example\" always_nxdomain # c\nlocal-data: \"b.example. A 0.0.0.0\"\n",
	  "a.example b.example", "" },
	{ "string", "-fdomains", "local-zone: \"a.example\" transparent\n",
	  NULL, "does not block" },
	/* --member */
	{ "net", "-fjson --member net,typo", CLOUD, "10.1.0.0/16",
	  "warning: *no member 'typo'" },
	{ "net", "-fjson --member tags", CLOUD, "", "" },
	{ "net", "-fjson --member net", "{\"error\":\"gone\"}", NULL,
	  "no member 'net'" },
	{ "net", "-fjson --member net", "", NULL, "no member 'net'" },
	{ "net", "-fjson --member zone", CLOUD, NULL, "3: 'a' is not" },
	{ "u64", "-fjson -i --member as",
	  "{\"as\":1}\n{\"as\":\"x\"}\n{\"as\":3}", "1 3", "2: " },
	{ "net", "-fjson --member a", "{\"a\":[\"::1\",", NULL, "cut off" },
	{ "net", "-fjson --member a", "{\"a\":[\"::1\"}", NULL,
	  "a comma or ]" },
	{ "net", "-fjson --member a", "{\"a\":\"::1\",}", NULL,
	  "a member's name" },
	{ "net", "-fjson --member a", "404", NULL, "an array or an object" },
	{ "net u64", "-fjson --member a", "", NULL, "keys alone" },
	{ "net", "--member a", "", NULL, "needs --format json" },
};

/* Lists that begin with forty copies of some text, more than the layout sees. */
static const struct late_case {
	const char *repeated;
	struct list_case rest;
} late[] = {
	{ "Deny from 10.0.0.1\n",
	  { "ipv4", "", "Deny from 10.0.0.2 10.1.0.0/16\n", NULL,
	    "41: the key could be" } },
	{ "10.0.0.1,\n",
	  { "ipv4", "", "10.0.0.2,10.0.0.3\n", NULL, "41: the key could be" } },
	{ REGISTRY_ASN,
	  { "net", "-c4+5 --where 3=ipv6", REGISTRY, "2001:db8:8::/45", "" } },
	{ REGISTRY_ASN,
	  { "net", "-c4", REGISTRY, NULL,
	    "1: '64500' is not an IPv4 or IPv6 address" } },
	{ "10.0.0.1 10.0.0.2 10.0.0.3 10.0.0.4 10.0.0.5 10.0.0.6 10.0.0.7 ",
	  { "ipv4", "-c1-", "\n", NULL, "1: *too many columns" } },
	{ "10.0.0.1\n",
	  { "net", "", "10.1.0.0 16\n", NULL, "41: *--column 1/2" } },
	{ "10.0.0.1,32\n",
	  { "net", "", "10.1.0.0,16\n", NULL, "41: *--column 1/2" } },
	{ "[[", { "net", "-fjson --member a", "", NULL, "nested" } },
};

static bool late_case_holds(const struct late_case *test)
{
	struct list_case whole = test->rest;
	char text[4096], *to = text;

	for (int i = 0; i < 40; i++)
		to = stpcpy(to, test->repeated);
	strcpy(to, test->rest.text);
	whole.text = text;
	return case_holds(&whole);
}

/* Whether the messages have some words, and not as the start of longer ones. */
static bool messages_have(const char *words, int length)
{
	const char *found = memmem(messages, strlen(messages), words, length);

	if (found && strchr(" ,;\n", found[length]))
		return true;
	printf("# no %.*s in: %s", length, words, messages);
	return false;
}

static bool advice_works(const struct advice_case *test)
{
	const char *advice = test->advice, *arrow = strstr(advice, " => ");
	const char *key = strstr(advice, "--key ");
	int length = strlen(advice);
	struct list_case second = test->first;
	char options[128];

	if (key)
		length = key > advice ? key - advice - 1 : 0;
	else if (arrow)
		length = arrow - advice;
	if (!case_holds(&test->first) ||
	    (key && !messages_have(key, strlen(key))) ||
	    (length && !messages_have(advice, length)))
		return false;
	snprintf(options, sizeof(options), "%s %.*s", second.options,
		 arrow ? INT_MAX : length,
		 arrow ? arrow + strlen(" => ") : advice);
	if (key)
		second.formats = key + strlen("--key ");
	second.options = options;
	second.dump = test->dump;
	second.messages = "*";
	return case_holds(&second) && !strstr(messages, "warning");
}

/* One line of JSON that is many times longer than any other line may be. */
static bool reads_long_json(void)
{
	struct entries entries = { .shape = shape_of("u64", "none") };
	const uint64_t count = 100000;
	char *text = malloc(32 * count), *to;
	size_t size;
	bool ok;

	if (!text)
		return false;
	to = stpcpy(text, "{\"all\":[{}");
	for (uint64_t i = 0; i < count; i++)
		to += sprintf(to, ",{\"as\":%u,\"cc\":\"AA\"}",
			      (unsigned int)i);
	size = stpcpy(to, "]}") - text;
	ok = !read_list(feed(text, size, SIZE_MAX), "", &entries) &&
	     strstr(messages, "--format json") &&
	     read_list(feed(text, size, SIZE_MAX), "-fjson --member as",
		       &entries) &&
	     entries.count == count;
	for (uint64_t i = 0; ok && i < count; i++)
		ok = !memcmp(entries_key(&entries, i), &i, sizeof(i));
	entries_free(&entries);
	free(text);
	return ok;
}

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(advised); i++)
		tap_result(advice_works(&advised[i]), "%s: %s",
			   advised[i].advice, case_name(&advised[i].first));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		tap_result(case_holds(&cases[i]), "%s", case_name(&cases[i]));
	for (size_t i = 0; i < ARRAY_SIZE(late); i++)
		tap_result(late_case_holds(&late[i]), "after 40 rows: %s",
			   case_name(&late[i].rest));
	tap_result(reads_long_json(), "two megabytes of JSON on one line");
	return tap_finish();
}
