// SPDX-License-Identifier: MIT
/*
 * Opening the set that a rule names, and checking that it suits the rule.
 */
#include <errno.h>
#include <snapset.h>
#include <string.h>
#include <sys/resource.h>

#include "sets.h"

/* One descriptor serves all the rules of an iptables-restore that name a set. */
struct open_set {
	struct open_set *next;
	struct snapset *set;
	struct snapset_info info;
	unsigned int flags;
};

static struct open_set *open_sets;

/*
 * The kernel looks at a rule's descriptor only when the table is committed, so
 * every set of a ruleset is open at once. The usual soft limit of 1,024 would
 * refuse a large ruleset. If this fails, open_set() reports EMFILE when it is due.
 */
static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/*
 * An iptables-restore can run for a long time, during which a set may be destroyed
 * and its name given to another.
 */
static bool is_still_named(struct open_set *open)
{
	return !snapset_stat(open->set, &open->info) &&
	       !(open->info.out_state & SNAPSET_STATE_REMOVED);
}

static const struct open_set *open_set(const char *name, unsigned int flags)
{
	struct open_set *open;
	int err;

	if (!strncmp(name, SNAPSET_IPSET_PREFIX, strlen(SNAPSET_IPSET_PREFIX)))
		refuse("a rule names a set of ipset's with -m set or -j SET");
	for (open = open_sets; open; open = open->next)
		if (open->flags == flags && !strcmp(open->info.name, name) &&
		    is_still_named(open))
			return open;

	if (!open_sets)
		raise_descriptor_limit();
	open = xtables_calloc(1, sizeof(*open));
	open->info.size = sizeof(open->info);
	open->flags = flags;
	open->next = open_sets;
	open_sets = open;
	err = snapset_open(name, flags, &open->set);
	if (!err)
		err = snapset_stat(open->set, &open->info);
	if (err == -ENOENT)
		refuse("there is no set '%s'; make it first, with 'snapctl create %s --key net'",
		       name, name);
	if (err == -EACCES)
		refuse("set '%s': permission denied; this rule needs to %s it",
		       name, flags ? "read" : "write");
	if (err == -EINVAL)
		refuse("'%s' cannot be a set's name", name);
	if (err == -EMFILE)
		refuse("set '%s': too many open files; each set of a ruleset takes one, so raise 'ulimit -Hn'",
		       name);
	if (err)
		refuse("set '%s': %s", name, snapset_strerror(err));
	return open;
}

/* Check one field of the key. Returns whether it is an IP address. */
static bool check_field(const struct xt_snapset_info *rule, int family,
			enum snapset_format format, bool dst)
{
	switch (format) {
	case SNAPSET_FORMAT_IP:
	case SNAPSET_FORMAT_NET:
		return true;
	case SNAPSET_FORMAT_IPV4:
	case SNAPSET_FORMAT_NET4:
		if (family != NFPROTO_IPV4)
			refuse("set '%s' has only IPv4 addresses; for both families, create it with --key ip or net",
			       rule->name);
		return true;
	case SNAPSET_FORMAT_IPV6:
	case SNAPSET_FORMAT_NET6:
		if (family != NFPROTO_IPV6)
			refuse("set '%s' has only IPv6 addresses; for both families, create it with --key ip or net",
			       rule->name);
		return true;
	case SNAPSET_FORMAT_MAC:
		if (rule->action != XT_SNAPSET_MATCH || dst)
			refuse("set '%s' has MAC addresses, which can only be matched, and only as src",
			       rule->name);
		return false;
	case SNAPSET_FORMAT_PORT:
	case SNAPSET_FORMAT_MARK:
	case SNAPSET_FORMAT_IFACE:
		return false;
	default:
		refuse("the keys of set '%s' are not addresses; create it with --key ipv4, ipv6, ip, net or mac, or with port, mark or iface",
		       rule->name);
	}
}

static void check_key(const struct xt_snapset_info *rule, int family,
		      bool netmask, const struct snapset_info *set)
{
	const struct snapset_field *fields = set->out_fields.field;
	bool has_address = false;
	unsigned int count = 1;

	/* An older module gives no table, but then every key has one field. */
	while (fields[count].role == SNAPSET_ROLE_KEY ||
	       fields[count].role == SNAPSET_ROLE_PREFIX)
		count++;
	if (count != xt_snapset_fields(rule))
		refuse("the key of set '%s' has %u field%s; give src or dst for each, with commas between them",
		       rule->name, count, count > 1 ? "s" : "");
	for (unsigned int i = 0; i < count; i++)
		has_address |= check_field(rule, family,
					   count > 1 ?
						   fields[i].format :
						   set->out_shape.key_format,
					   rule->flags & XT_SNAPSET_DST_OF(i));
	if (netmask && !has_address)
		refuse("--netmask needs an IP address, and the key of set '%s' has none",
		       rule->name);
}

/* Refuse a set whose values --count or --count-in cannot count in. */
static void check_counters(const struct xt_snapset_info *rule,
			   const struct snapset_info *set)
{
	bool found = false;

	if (set->out_shape.value_format == SNAPSET_FORMAT_U64 &&
	    rule->action == XT_SNAPSET_COUNT)
		return;
	for (unsigned int i = 0; i < set->out_fields.count; i++) {
		const struct snapset_field *field = &set->out_fields.field[i];

		if (field->role == SNAPSET_ROLE_MIN ||
		    field->role == SNAPSET_ROLE_LAST)
			refuse("a packet has no number for the field '%s' of set '%s'",
			       field->name, rule->name);
		found |= field->role == SNAPSET_ROLE_SUM &&
			 (!strcmp(field->name, "packets") ||
			  !strcmp(field->name, "bytes"));
	}
	if (!found)
		refuse("set '%s' has no counters; create it with --value packets:sum,bytes:sum%s",
		       rule->name,
		       rule->action == XT_SNAPSET_COUNT ? " or --value u64" :
							  "");
	if (rule->flags & XT_SNAPSET_BYTES)
		refuse("the fields of set '%s' say what is counted; leave out --bytes",
		       rule->name);
}

int set_open_for(const struct xt_snapset_info *rule, int family, bool netmask)
{
	bool reads = !xt_snapset_writes(rule);
	const struct open_set *open = open_set(rule->name,
					       reads ? SNAPSET_OPEN_RDONLY : 0);
	const struct snapset_shape *shape = &open->info.out_shape;

	check_key(rule, family, netmask, &open->info);
	if (rule->action == XT_SNAPSET_COUNT ||
	    rule->flags & XT_SNAPSET_COUNTERS)
		check_counters(rule, &open->info);
	if (rule->flags & XT_SNAPSET_TIMEOUT &&
	    !(shape->flags & SNAPSET_SHAPE_DEADLINES))
		refuse("the entries of set '%s' cannot expire; create it with --timeout",
		       rule->name);
	return snapset_fd(open->set);
}
