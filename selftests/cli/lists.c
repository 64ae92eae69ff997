// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lists and tables as people have them. Each is read in every encoding and with
 * every line end, in pieces of several sizes.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "listcase.h"
#include "macros.h"
#include "samples.h"
#include "../tap.h"

static const struct list_case cases[] = {
	/* Plain lists */
	{ "ipv4", "", "192.0.2.1\n192.0.2.2 # c\n", "192.0.2.1 192.0.2.2", "" },
	{ "net", "", "; drop\n10.0.0.0/8 ; R1\n192.0.2.1\n2001:db8::/32\n",
	  "10.0.0.0/8 192.0.2.1/32 2001:db8::/32", "" },
	{ "net", "", "10.0.0.1/8\n11.0.0.1/255.255.0.0\n",
	  "10.0.0.0/8 11.0.0.0/16", "1: note: a prefix has host bits" },
	{ "net", "", "::ffff:0:0/96\n", "0.0.0.0/0", "every IPv4" },
	{ "net u64", "", "10.0.0.10-10.0.0.12 7\n::1 - ::3,8\n",
	  "10.0.0.10/31=7 10.0.0.12/32=7 ::1/128=8 ::2/127=8", "" },
	{ "net", "", "10.0.0.2-10.0.0.1\n", NULL, "ends before" },
	{ "net", "", "10.0.0.2-::1\n", NULL, "families" },
	{ "net", "", "10.0.0.0/255.0.255.0\n", NULL, "gaps" },
	{ "ip", "", "192.0.2.1\n2001:DB8::1\n::ffff:192.0.2.2\n",
	  "192.0.2.1 2001:db8::1 192.0.2.2", "" },
	{ "mac", "",
	  "00-00-5E-00-53-01\n0000.5e00.5302\n0:0:5e:0:53:3\n00005E005304\n",
	  "00:00:5e:00:53:01 00:00:5e:00:53:02 00:00:5e:00:53:03 00:00:5e:00:53:04",
	  "" },
	{ "mac", "", "00:00:5e:00:53\n", NULL, "not a MAC" },
	{ "ipv4 string", "", "192.0.2.1 - seen\n", "192.0.2.1=- seen", "" },
	/* Keys of another kind */
	{ "ipv4", "", "10.0.0.0/8 ; R1\n", NULL, "1: *--key net" },
	{ "ipv4", "", "192.0.2.1 - 192.0.2.2\n", NULL, "is a range*--key net" },
	{ "ipv4", "", "192.0.2.1\n::1\n", NULL, "2: *--key ip " },
	{ "ipv6", "", "192.0.2.1\n", NULL, "--key ip " },
	{ "ipv4", "", "when,network\nnow,10.0.0.0/8\n", NULL, "2: *--key net" },
	{ "ipv4", "", "192.0.2.1:8080\n", NULL, "has a port" },
	{ "ip", "", "[::1]:80\n", NULL, "has a port" },
	{ "ipv4", "-s: -c1", "192.0.2.1:8080\n", "192.0.2.1", "" },
	{ "u64", "", "192.0.2.1\n", NULL, "--key ipv4" },
	{ "u64", "", "192.0.2.1,443\n", NULL, "--key ipv4*--column" },
	{ "u64", "", "0:0:5e:0:53:3\n", NULL, "--key mac" },
	{ "u64", "", "alice\n", NULL, "--key string" },
	{ "string", "",
	  "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.cdn.example\n",
	  NULL, "--key string:253" },
	/* Columns */
	{ "ipv4", "", "192.0.2.1\t3\n192.0.2.2\t1\n", "192.0.2.1 192.0.2.2",
	  "1: note: taking keys from column 1" },
	{ "ipv4", "", "192.0.2.1 3\n192.0.2.2   1 # c\n", "192.0.2.1 192.0.2.2",
	  "column 1" },
	{ "ipv4", "", "a|192.0.2.1\nb|192.0.2.2\n", "192.0.2.1 192.0.2.2",
	  "column 2" },
	{ "ipv4", "",
	  "\"seen\",\"address\"\n\"2026-01-02 03:04\",\"192.0.2.1\"\n",
	  "192.0.2.1", "1: *heading*2: *column 2" },
	{ "ipv4", "",
	  "Report 2026;;\n;;\n\nnote;ip;share\na, b;192.0.2.1;1,5\n;;\n;192.0.2.2;\n",
	  "192.0.2.1 192.0.2.2", "1: *4: *heading*column 2" },
	{ "ipv4", "",
	  "sep=,\nip,note\n192.0.2.1,\n192.0.2.2,\"x, \"\"y\"\"\"\n",
	  "192.0.2.1 192.0.2.2", "column 1" },
	{ "ipv4", "", "note\tip\n\t192.0.2.1\nx\t192.0.2.2\n",
	  "192.0.2.1 192.0.2.2", "column 2" },
	{ "ipv4", "", "192.0.2.1,\"a\n10.0.0.1,b\"\n192.0.2.2,\"C:\\dir\\\"\n",
	  "192.0.2.1 192.0.2.2", "column 1" },
	{ "ipv4", "", "192.0.2.1,,\n192.0.2.2,443,x\n", "192.0.2.1 192.0.2.2",
	  "2: *column 1" },
	{ "ipv4", "", "address\n192.0.2.1\n", "192.0.2.1", "heading" },
	{ "u64", "", "Report 2026\nid\n1\n2\n", "1 2", "heading" },
	{ "u64 string", "", "Report\n2026 list\n1,a\n2,b\n", "1=a 2=b",
	  "2: *heading" },
	{ "u64 string", "", "Report\n2026 list\n2027 plan\n",
	  "2026=list 2027=plan", "1: *heading" },
	{ "u64", "", "Total: 5\n17#a\n18#b\n", "17 18", "1: *heading" },
	{ "u64", "", "id; hits\n9328; 81\n7; 2\n", "9328 7", "heading" },
	{ "u64 u64", "", "id;hits;name\n1;2;x\n", "1=2", "heading" },
	{ "u64 u64", "", "id;hits\n1;2\n3;4;x\n", "1=2 3=4", "heading" },
	{ "u64 u64", "", "id\thits\tnote\n1\t2\t# c\n", "1=2", "heading" },
	{ "u64 u64", "", "1,2,\n3,4,x\n", "1=2 3=4", "values from column 2" },
	{ "u64 string", "", "id | name\n1 | 5\n", "1=5", "heading" },
	{ "ipv4 u64", "", "a,192.0.2.1,x,7\n", "192.0.2.1=7",
	  "column 2 and values from column 4" },
	{ "ipv4 string", "", "label,ip\nscan,192.0.2.1\n", "192.0.2.1=scan",
	  "values from column 1" },
	{ "ipv4 string", "", "192.0.2.1,scanner,\n", "192.0.2.1=scanner", "" },
	{ "ipv4 string", "", "192.0.2.1,scanner\n192.0.2.2,\n",
	  "192.0.2.1=scanner 192.0.2.2=\"\"", "" },
	{ "ipv4 string", "", "192.0.2.1\t\n192.0.2.2\tx\n",
	  "192.0.2.1=\"\" 192.0.2.2=x", "" },
	{ "u64 u64", "", "id,count\n1,2\n", "1=2", "heading" },
	{ "string u64", "", "name\thits\nssh\t22\n", "ssh=22", "heading" },
	{ "string string", "-s,", "alice,guest\n\"b,c\",d\n",
	  "alice=guest b,c=d", "" },
	{ "string", "-cName", "id;name\n1;a,b\n", "a,b", "" },
	{ "string", "-c2", "1,a b\n2,c\n", "a b c", "" },
	{ "ipv4", "-cdst", "# about\n# src,dst\n192.0.2.1,192.0.2.2\n",
	  "192.0.2.2", "" },
	{ "ipv4 u64", "-cdst,n", "n,src,dst\n5,192.0.2.1,192.0.2.2\n",
	  "192.0.2.2=5", "" },
	{ "net", "-c1-2", "10.0.0.0\t10.0.0.255\t24\n", "10.0.0.0/24", "" },
	{ "ipv4", "-s;", ";192.0.2.1\n; c\n", "192.0.2.1", "column 2" },
	{ "u64", "-k", "1\t2\n", "1", "" },
	/* What is in doubt, or bad, is refused */
	{ "net", "", "10.0.0.0\t10.0.0.255\t24\n", NULL,
	  "column 1 ('10.0.0.0') or 2*--column 1-2" },
	{ "ipv4", "", "src,dst\n192.0.2.1,192.0.2.2\n", NULL,
	  "2: *column 1*or 2*--column" },
	{ "u64", "", "1,000\n", NULL, "--column" },
	{ "u64", "", "1,\n1,000\n", NULL, "2: " },
	{ "string", "", "a\tb\n", NULL, "--column" },
	{ "string string", "", "alice,guest\n", NULL, "--separator ," },
	{ "string u64", "", "alice\nbob\t1\n", NULL, "1: *no value" },
	{ "ipv4", "-cnone", "ip\n192.0.2.1\n", NULL, "title 'none'" },
	{ "ipv4", "-c3", "a,192.0.2.1\n", NULL, "no column 3" },
	{ "ipv4", "", "192.0.2.1\n192.0.2.2 junk\n", NULL, "2: " },
	{ "ipv4", "", "ip\n192.0.2.1\n192.0.2.2 junk\n", NULL, "3: " },
	{ "ipv4", "", "a,192.0.2.1\nb,unknown\n", NULL, "2: *'unknown'" },
	{ "ipv4", "", "a,192.0.2.1\nb,\n", NULL, "2: *column 2 is empty" },
	{ "ipv4", "", "a,192.0.2.1\n\"b,192.0.2.2\n", NULL,
	  "2: *no closing quote" },
	{ "ipv4 string", "", "192.0.2.1,a\n192.0.2.2,b,c\n", NULL,
	  "2: *several fields" },
	{ "ipv4 string", "", "ip,note\n192.0.2.1,a\n192.0.2.2,b,c\n", NULL,
	  "3: *more columns" },
	{ "ipv4", "", "10.0.0.256\n192.0.2.1\n", NULL, "1: *over 255" },
	{ "ipv4", "", "10.0.0.x\n192.0.2.1\n", NULL, "1: " },
	{ "ipv6", "", "fe80::1%eth0\n::1\n", NULL, "1: " },
	{ "ipv4", "", "address\n", NULL, "1: " },
	{ "ipv4", "", "Access denied for 192.0.2.1\n", NULL, "1: " },
	{ "ipv4", "", "<html>\n192.0.2.1\n", NULL, "1: *HTML" },
	{ "ipv4", "", "Name: demo\nMembers:\n192.0.2.1\n", NULL,
	  "snapctl import" },
	{ "ipv4", "",
	  "create demo hash:ip\nadd demo 192.0.2.1\nadd demo 192.0.2.2\n", NULL,
	  "snapctl import" },
	{ "ipv4", "", "table ip t {\n", NULL, "snapctl import" },
	{ "ipv4 string", "", "192.0.2.1,\225\\\203J\n", NULL, "not UTF-8" },
	/* --skip-invalid */
	{ "u64", "-i", "1,\nx,\"\n2\n\"\n", "1 2", "2: *4: " },
	{ "ipv4", "-i", "ip\n192.0.2.1\nx\n192.0.2.2\n", "192.0.2.1 192.0.2.2",
	  "1: *3: " },
	{ "ipv4", "-i", "a,192.0.2.1\nb,192.0.2.1\n192.0.2.2\n",
	  "192.0.2.1 192.0.2.1 192.0.2.2", "column 2" },
	{ "ipv4", "-i", "10.0.0.256,a\n192.0.2.1,b\n", "192.0.2.1",
	  "over 255" },
	{ "ipv4", "-i", "Name: demo\nMembers:\n192.0.2.1\n", "192.0.2.1",
	  "snapctl import" },
	/* What loads, with a warning */
	{ "u64 u64", "", "#N/A,17\n20,25\n", "20=25", "line 1*error cell" },
	{ "u64 u64", "", "5,6\n1,000\n", "5=6 1=0", "2: warning*1,000" },
	{ "u64 u64", "", "12,345\n", "12=345", "warning*1,000" },
	{ "u64 u64", "-s,", "1,000\n", "1=0", "" },
	{ "u64 u64", "", "1,100\n2,3\n", "1=100 2=3", "" },
	{ "ipv4", "", ";192.0.2.1;x\n", "", "--separator ';'" },
	{ "string", "", "0.0.0.0 ads.example\n", "0.0.0.0 ads.example",
	  "hosts file*--format domains" },
	{ "string", "", "! list\n||ads.example^\n", "! list ||ads.example^",
	  "2: *--format domains" },
	{ "string", "", "ads.example # seen\n", "ads.example # seen",
	  "--format domains" },
	{ "string", "", "<!DOCTYPE html>\n", "<!DOCTYPE html>", "HTML" },
	{ "string", "", "[\n]\n", "[ ]", "--format json" },
	{ "string", "", "create demo hash:ip\n", "create demo hash:ip",
	  "snapctl import" },
	{ "string", "", "New York\nissue #1\n", "New York issue #1", "" },
	/* --timeouts */
	{ "ipv4", "-t", "192.0.2.1\t60\n192.0.2.2,0\n",
	  "192.0.2.1=60 192.0.2.2=0", "" },
	{ "string u64", "-t", "a b\t7\t1h30m\n", "a b=7=5400", "" },
	{ "net", "-t", "ip,left\n10.0.0.1-10.0.0.2,5\n",
	  "10.0.0.1/32=5 10.0.0.2/32=5", "heading" },
	{ "ipv4", "-t", "192.0.2.1\n", NULL, "no time-out" },
	{ "ipv4", "-t", "192.0.2.1\tsoon\n", NULL, "not a duration" },
	/* --format raw */
	{ "string", "", "CORP\\zoe\n", NULL, "--format raw" },
	{ "string", "-fraw", "CORP\\tom\n\"a\"\n#b\n",
	  "CORP\\\\tom \\\"a\" \\#b", "" },
	{ "string string", "-fraw", "a\\n\tb\tc\n", "a\\\\n=b\\tc", "" },
	{ "string", "-fraw -c2", "1,\"a\\\"\"b\"\n", "a\\\\\"b", "" },
	/* --format domains */
	{ "string", "-fdomains",
	  "# c\n127.0.0.1 localhost\nfe80::1%lo0 localhost\n0.0.0.0 0.0.0.0\n0.0.0.0\tAds.Example b.example#c\n",
	  "ads.example b.example", "" },
	{ "string", "-fdomains",
	  "[Adblock Plus 2.0]\n! c\n||a.example^\n||zip^$important\n",
	  "a.example zip", "" },
	{ "string", "-fdomains",
	  "address=/a.example/b.example/0.0.0.0\nlocal=/c.example/\naddress=/d.example/#\n",
	  "a.example b.example c.example d.example", "" },
	{ "string", "-fdomains", "a.example. # c\n_b-1.example ; c\nonion\n",
	  "a.example _b-1.example onion", "" },
	{ "string", "-fdomains", "<html>\n", NULL, "HTML" },
	{ "string", "-fdomains", "Forbidden\n", NULL, "no name has a dot" },
	{ "string", "-fdomains", "503 try later\n", NULL, "not a domain name" },
	{ "string", "-fdomains", "192.0.2.1\n", NULL, "not a domain name" },
	{ "string", "-fdomains", "a..example\n", NULL, "not a domain name" },
	{ "string", "-fdomains",
	  "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa.example\n",
	  NULL, "over 63" },
	{ "string", "-fdomains", "b\303\274cher.example\n", NULL, "xn--" },
	{ "string", "-fdomains", "a.example##.ad\n", NULL,
	  "not a domain name" },
	{ "string", "-fdomains", "@@||a.example^\n", NULL,
	  "not a domain name" },
	{ "string", "-fdomains", "||a.example^$third-party\n", NULL,
	  "whole domain" },
	{ "string", "-fdomains", "server=/a.example/192.0.2.1\n", NULL,
	  "forwards" },
	{ "string", "-fdomains -i", "0.0.0.0 a.example b/c\nd.example\n",
	  "d.example", "1: " },
	{ "ipv4", "-fdomains", "", NULL, "--key string:253" },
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
	/* --format json */
	{ "string", "-fjson", "[\"\351\"]", NULL, "not UTF-8" },
	{ "string", "-fjson",
	  "[\n{\"key\":\"one\"},\n{ \"key\" : \"\\u00e9\\ud83d\\ude00\\n\" }\n]\n",
	  "one \303\251\360\237\230\200\\n", "" },
	{ "string string", "-fjson",
	  "{\"key\":\"?\",\"key_hex\":\"ff\",\"value\":\"\"}\n{\"value\":\"b\",\"key\":\"a\"}",
	  "\\xff=\"\" a=b", "" },
	{ "u64", "-fjson", "[1,\"0x10\"] []", "1 16", "" },
	{ "ipv4", "-fjson -t", "[{\"key\":\"192.0.2.1\",\"timeout\":5}]",
	  "192.0.2.1=5", "" },
	{ "u64", "-fjson -i", "[1,\n\"x\",2]", "1 2", "2: " },
	{ "u64", "-fjson", "[1,\n2", NULL, "2: *cut off" },
	{ "u64", "-fjson", "[1,]", NULL, "a string or a number" },
	{ "u64", "-fjson", "", NULL, "cut off" },
	{ "u64", "-fjson", "404", NULL, "an array" },
	{ "u64", "-fjson", "{\"error\":\"gone\"}", NULL,
	  "'error' is not a member" },
	{ "u64 u64", "-fjson", "[{\"key\":1}]", NULL, "no \"value\"" },
	{ "string", "-fjson", "[\"\\ud83d\"]", NULL, "escape" },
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

/* Far more than the reader holds at once: number N comes between two texts. */
static void check_long(const char *options, const char *start,
		       const char *before, const char *after, const char *end)
{
	static char text[1 << 19];
	const uint64_t count = 15000;
	char *to = stpcpy(text, start);
	bool ok = true;

	for (uint64_t i = 0; i < count; i++)
		to += sprintf(to, "%s%" PRIu64 "%s", before, i,
			      i + 1 < count ? after : end);
	for (int saving = 0; saving < SAVINGS; saving++) {
		struct entries entries = { .shape = shape_of("u64", "none") };

		/* A byte at a time would take long. */
		if (saving == SAVED_CRLF_BOM)
			continue;
		ok &= read_list(feed_saved(text, saving), options, &entries) &&
		      entries.count == count;
		for (uint64_t i = 0; ok && i < count; i++)
			ok = !memcmp(entries_key(&entries, i), &i, sizeof(i));
		entries_free(&entries);
	}
	tap_result(ok, "a long file with options [%s]", options);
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
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		tap_result(case_holds(&cases[i]), "%s", case_name(&cases[i]));
	check_long("", "note,id\n", "\"a\nb\",", "\n", "");
	check_long("-fjson", "[", "{\"key\":", "},", "}]");
	tap_result(reads_long_json(), "two megabytes of JSON on one line");
	return tap_finish();
}
