// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lists that could change their meaning on the way in must be refused, and lists
 * that only look like those must load as they are. suggestions.c has the ones
 * whose message names an option.
 */
#include <string.h>

#include "listcase.h"
#include "macros.h"
#include "samples.h"
#include "../tap.h"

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
	{ "ipv4 u64", "",
	  "ip,hits,note\n10.0.0.1,7,\n10.0.0.2,9,\n10.0.1.0,24,x\n",
	  "10.0.0.1=7 10.0.0.2=9 10.0.1.0=24", "heading" },
	{ "ipv4", "",
	  "10.0.0.1,OK Telecom\n10.0.0.2,Block Inc\n10.0.0.3,Acme\n10.0.0.4,Nadir Ltd\n",
	  "10.0.0.1 10.0.0.2 10.0.0.3 10.0.0.4", "column 1" },
	{ "net", "-t -c1", "10.0.0.0 - 10.0.0.1,60\n", "10.0.0.0/31=60", "" },
	/* Refusals that have no one remedy */
	{ "u64 string", "", "100|200|x\n", NULL, "1: the key could be" },
	{ "u64 string", "", "80;32056;bot\n", NULL, "1: the key could be" },
	{ "net", "", "from ; to\n10.0.0.0 ; 10.0.0.255\n", NULL,
	  "2: the key could be" },
	{ "ipv4", "", "10.0.0.1,permit ip\n10.0.0.2,deny ip\n", NULL,
	  "1: 'permit'" },
	{ "ipv4", "",
	  "10.0.0.1,allow it\n10.0.0.2,deny\n10.0.0.3,log\n10.0.0.4,log\n",
	  NULL, "1: 'allow'" },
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

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		tap_result(case_holds(&cases[i]), "%s", case_name(&cases[i]));
	for (size_t i = 0; i < ARRAY_SIZE(late); i++)
		tap_result(late_case_holds(&late[i]), "after 40 rows: %s",
			   case_name(&late[i].rest));
	return tap_finish();
}
