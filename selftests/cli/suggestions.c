// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every option that a message of load suggests must give the right entries when
 * it is followed.
 */
#include <limits.h>
#include <string.h>

#include "listcase.h"
#include "macros.h"
#include "samples.h"
#include "../tap.h"

#define LONG_NAME \
	"aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.cdn.example"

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
	  "--where 1=deny",
	  "10.0.0.0/8 ::1/128" },
	{ { "ipv4", "-c3", "Allow from 10.0.0.1\nDeny from 10.0.0.2\n", NULL,
	    "1: 'Allow'" },
	  "--where 1=deny",
	  "10.0.0.2" },
	{ { "ipv4", "", "allow 10.0.0.1;\ndeny 10.0.0.2;\n", NULL,
	    "1: 'allow'" },
	  "--where 1=deny",
	  "10.0.0.2" },
	{ { "ipv4", "", "10.0.0.1\tREJECT\n10.0.0.2\tOK\n10.0.0.3\tDISCARD\n",
	    NULL, "2: 'OK'" },
	  "--where 2=reject --where 2=discard",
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
	{ { "ipv4", "", "a,10.0.0.0/8,10.0.0.1\nb,10.0.0.2,\nc,10.0.0.3,\n",
	    NULL, "1: " },
	  "--where other rows => --where 3=",
	  "10.0.0.2 10.0.0.3" },
	{ { "u64", "", "10.0.0.1,443\n", NULL, "1: " },
	  "--column chooses another column => --column 2",
	  "443" },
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
	{ { "net", "", "10.0.0.0/8\n!10.0.1.0/24\n", NULL, "2: " },
	  "--exceptions => -x",
	  "10.0.0.0/8 !10.0.1.0/24" },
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

/* This advice alone leaves a warning, since the column still looks like sizes. */
static bool hosts_load_by_their_column(void)
{
	static const struct list_case refused = {
		"net", "", "10.0.0.0,24\n", NULL,
		"single hosts, give --column their column alone"
	};
	static const struct list_case loaded = { "net", "--column 1",
						 "10.0.0.0,24\n", "10.0.0.0/32",
						 "warning" };

	return case_holds(&refused) && case_holds(&loaded);
}

int main(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(advised); i++)
		tap_result(advice_works(&advised[i]), "%s: %s",
			   advised[i].advice, case_name(&advised[i].first));
	tap_result(hosts_load_by_their_column(), "--column for single hosts");
	return tap_finish();
}
