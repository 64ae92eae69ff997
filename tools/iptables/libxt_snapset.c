// SPDX-License-Identifier: MIT
/*
 * The iptables and ip6tables plugin, for both the match and the target.
 */
#include <getopt.h>
#include <linux/netfilter/xt_snapset.h>
#include <stdio.h>
#include <string.h>
#include <xtables.h>

#include "formats/duration.h"
#include "sets.h"

/*
 * The codes that getopt() returns for the options. An option that names a set has
 * the code OPTION_ACTION plus its &enum xt_snapset_action. The offset avoids 0
 * and 1, which mean something to getopt() itself.
 */
enum {
	OPTION_ACTION = '1',
	OPTION_TIMEOUT = 't',
	OPTION_BYTES = 'b',
	OPTION_NETMASK = 'n',
	OPTION_COUNT = 'c',
};

static const struct option match_options[] = {
	{ "snapset", required_argument, NULL,
	  OPTION_ACTION + XT_SNAPSET_MATCH },
	{ "count", no_argument, NULL, OPTION_COUNT },
	{},
};

static const struct option target_options[] = {
	{ "add-to", required_argument, NULL, OPTION_ACTION + XT_SNAPSET_ADD },
	{ "delete-from", required_argument, NULL,
	  OPTION_ACTION + XT_SNAPSET_DELETE },
	{ "count-in", required_argument, NULL,
	  OPTION_ACTION + XT_SNAPSET_COUNT },
	{ "timeout", required_argument, NULL, OPTION_TIMEOUT },
	{ "bytes", no_argument, NULL, OPTION_BYTES },
	{ "netmask", required_argument, NULL, OPTION_NETMASK },
	{},
};

static const char *action_name(enum xt_snapset_action action)
{
	if (action == XT_SNAPSET_MATCH)
		return match_options[0].name;
	return target_options[action - XT_SNAPSET_ADD].name;
}

#define SEVERAL_FIELDS \
	"For a key of several fields, give src or dst for each, as in src,dst"

static void match_help(void)
{
	puts("snapset match options:\n"
	     "[!] --snapset NAME src|dst     The address is in the set, or in one of its networks\n"
	     "--count                        Add the packet to the entry that matched\n" SEVERAL_FIELDS);
}

static void target_help(void)
{
	puts("SNAPSET target options:\n"
	     "--add-to NAME src|dst          Add the address, or renew its time-out\n"
	     "--delete-from NAME src|dst     Delete the address\n"
	     "--count-in NAME src|dst        Add 1 to the address's value\n"
	     "--bytes                        With --count-in: add the packet's length\n"
	     "--timeout DURATION             Such as 90, 1h30m or 7d; 0 is never\n"
	     "--netmask LENGTH               Use the address's network, such as its /64\n" SEVERAL_FIELDS);
}

/* Parse "src", "dst" or a list such as "src,dst" into the rule's flags. */
static bool parse_sides(struct xt_snapset_info *info, const char *sides)
{
	for (unsigned int i = 0; i < SNAPSET_KEY_FIELDS_MAX; i++, sides += 4) {
		if (!strncmp(sides, "dst", 3))
			info->flags |= XT_SNAPSET_DST_OF(i);
		else if (strncmp(sides, "src", 3))
			return false;
		if (sides[3] != ',') {
			info->flags |= i << XT_SNAPSET_MORE_FIELDS_SHIFT;
			return !sides[3];
		}
	}
	return false;
}

/*
 * Parse "NAME src|dst". getopt() gives an option only one argument, the name, so
 * the second is taken straight from @argv.
 */
static void parse_action(struct xt_snapset_info *info,
			 enum xt_snapset_action action, char **argv)
{
	const char *side = argv[optind];

	if (info->name[0])
		refuse("one match or target takes one set");
	if (!optarg[0] || strlen(optarg) >= sizeof(info->name))
		refuse("a set's name has 1 to %zu characters",
		       sizeof(info->name) - 1);
	if (!side || !parse_sides(info, side))
		refuse("--%s takes a set's name, and then src or dst for each field of its key",
		       action_name(action));
	optind++;

	memcpy(info->name, optarg, strlen(optarg));
	info->action = action;
}

static void parse_timeout(struct xt_snapset_info *info)
{
	struct parse_error error;
	uint64_t seconds;

	if (info->flags & XT_SNAPSET_TIMEOUT)
		refuse("--timeout is given twice");
	if (!duration_parse(optarg, &seconds, &error))
		refuse("--timeout: %s", error.why);
	if (duration_is_rounded(optarg))
		fprintf(stderr, "snapset: " DURATION_ROUNDED_NOTE "\n", optarg,
			(uintmax_t)seconds);
	info->flags |= XT_SNAPSET_TIMEOUT;
	info->timeout = seconds;
}

/* The length is kept in the extension's @flags, until finish() has made room for it. */
static void parse_netmask(unsigned int *flags)
{
	if (*flags)
		refuse("--netmask is given twice");
	if (!xtables_strtoui(optarg, NULL, flags, 1, 128))
		refuse("--netmask: '%s' is not a prefix length from 1 to 128",
		       optarg);
}

static int match_parse(int code, char **argv, int invert, unsigned int *flags,
		       const void *entry, struct xt_entry_match **match)
{
	struct xt_snapset_info *info = (void *)(*match)->data;

	if (code == OPTION_COUNT) {
		if (invert)
			refuse("--count cannot follow '!'");
		info->flags |= XT_SNAPSET_COUNTERS;
		return true;
	}
	if (code != OPTION_ACTION + XT_SNAPSET_MATCH)
		return false;
	parse_action(info, XT_SNAPSET_MATCH, argv);
	if (invert)
		info->flags |= XT_SNAPSET_INVERT;
	return true;
}

static int target_parse(int code, char **argv, int invert, unsigned int *flags,
			const void *entry, struct xt_entry_target **target)
{
	struct xt_snapset_info *info = (void *)(*target)->data;

	switch (code) {
	case OPTION_ACTION + XT_SNAPSET_ADD:
	case OPTION_ACTION + XT_SNAPSET_DELETE:
	case OPTION_ACTION + XT_SNAPSET_COUNT:
		parse_action(info, code - OPTION_ACTION, argv);
		break;
	case OPTION_TIMEOUT:
		parse_timeout(info);
		break;
	case OPTION_NETMASK:
		parse_netmask(flags);
		break;
	case OPTION_BYTES:
		info->flags |= XT_SNAPSET_BYTES;
		break;
	default:
		return false;
	}
	if (invert)
		refuse("the target's options cannot follow '!'");
	return true;
}

/* Make a rule extended, if it has an option that needs this. That moves its name. */
static void extend(struct xt_snapset_info *info, unsigned int netmask)
{
	if (!netmask && !(info->flags & ~XT_SNAPSET_BASIC_FLAGS))
		return;
	if (strlen(info->name) >= sizeof(info->extended.name))
		refuse("with --count, --netmask or a key of several fields, a set's name has at most %zu characters",
		       sizeof(info->extended.name) - 1);
	memmove(info->extended.name, info->name, sizeof(info->extended.name));
	info->extended.netmask = netmask;
	info->flags |= XT_SNAPSET_EXTENDED;
}

/* Once all options are parsed, check that they fit together, and open the set. */
static void finish(struct xt_snapset_info *info, int family,
		   unsigned int netmask)
{
	if (!info->name[0])
		refuse("name a set: the match needs --snapset, and the target --add-to, --delete-from or --count-in");
	if (info->flags & XT_SNAPSET_BYTES && info->action != XT_SNAPSET_COUNT)
		refuse("--bytes goes only with --count-in");
	if (info->flags & XT_SNAPSET_TIMEOUT &&
	    info->action == XT_SNAPSET_DELETE)
		refuse("--timeout does not go with --delete-from");
	if (family == NFPROTO_IPV4 && netmask > 32)
		refuse("--netmask: an IPv4 address has only 32 bits");
	info->fd = set_open_for(info, family, netmask);
	extend(info, netmask);
}

static void finish_ipv4(struct xt_fcheck_call *call)
{
	finish(call->data, NFPROTO_IPV4, call->xflags);
}

static void finish_ipv6(struct xt_fcheck_call *call)
{
	finish(call->data, NFPROTO_IPV6, call->xflags);
}

/* Print a rule's options, with @dashes for iptables-save and without for "-L". */
static void show(const struct xt_snapset_info *info, const char *dashes)
{
	bool extended = info->flags & XT_SNAPSET_EXTENDED;

	printf("%s %s%s %s", info->flags & XT_SNAPSET_INVERT ? " !" : "",
	       dashes, action_name(info->action),
	       extended ? info->extended.name : info->name);
	for (unsigned int i = 0; i < xt_snapset_fields(info); i++)
		printf("%c%s", i ? ',' : ' ',
		       info->flags & XT_SNAPSET_DST_OF(i) ? "dst" : "src");
	if (extended && info->extended.netmask)
		printf(" %snetmask %u", dashes, info->extended.netmask);
	if (info->flags & XT_SNAPSET_COUNTERS)
		printf(" %scount", dashes);
	if (info->flags & XT_SNAPSET_BYTES)
		printf(" %sbytes", dashes);
	if (info->flags & XT_SNAPSET_TIMEOUT)
		printf(" %stimeout %u", dashes, info->timeout);
}

static void match_print(const void *ip, const struct xt_entry_match *match,
			int numeric)
{
	show((const void *)match->data, "");
}

static void match_save(const void *ip, const struct xt_entry_match *match)
{
	show((const void *)match->data, "--");
}

static void target_print(const void *ip, const struct xt_entry_target *target,
			 int numeric)
{
	show((const void *)target->data, "");
}

static void target_save(const void *ip, const struct xt_entry_target *target)
{
	show((const void *)target->data, "--");
}

/* Each family is registered separately, so that finish() knows which it serves. */
static void register_family(int family, struct xtables_match *match,
			    struct xtables_target *target)
{
	*match = (struct xtables_match){
		.version = XTABLES_VERSION,
		.name = "snapset",
		.family = family,
		.size = XT_ALIGN(sizeof(struct xt_snapset_info)),
		.userspacesize = offsetof(struct xt_snapset_info, fd),
		.extra_opts = match_options,
		.help = match_help,
		.parse = match_parse,
		.x6_fcheck = family == NFPROTO_IPV4 ? finish_ipv4 : finish_ipv6,
		.print = match_print,
		.save = match_save,
	};
	*target = (struct xtables_target){
		.version = XTABLES_VERSION,
		.name = "SNAPSET",
		.family = family,
		.size = match->size,
		.userspacesize = match->userspacesize,
		.extra_opts = target_options,
		.help = target_help,
		.parse = target_parse,
		.x6_fcheck = match->x6_fcheck,
		.print = target_print,
		.save = target_save,
	};
	xtables_register_match(match);
	xtables_register_target(target);
}

static __attribute__((constructor)) void plugin_init(void)
{
	static struct xtables_match matches[2];
	static struct xtables_target targets[2];

	register_family(NFPROTO_IPV4, &matches[0], &targets[0]);
	register_family(NFPROTO_IPV6, &matches[1], &targets[1]);
}
