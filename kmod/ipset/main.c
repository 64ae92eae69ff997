// SPDX-License-Identifier: GPL-2.0-only
/*
 * snapset_ipset stands in for the kernel's ipset. It answers the same netlink protocol
 * and socket option, and offers the same match and target, but keeps the entries in
 * snapset's sets. From the bottom up:
 *
 * - types.c and options.c say what a set is to hold, and set.c makes it.
 * - entry.c adds, deletes and tests one entry, with iface.c and comment.c.
 * - table.c has the sets of a network namespace, and list.c the members of a list:set.
 * - netlink.c receives commands, for manage.c, request.c and dump.c to carry out. The
 *   last lists each set with listing.c, and all use attr.c for netlink's attributes.
 * - sockopt.c tells iptables the index of a set's name.
 * - rules.c receives packets, for packet.c to turn into entries.
 *
 * The module has no aliases, so it is loaded only where a file in modprobe.d asks for it.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#include "command.h"
#include "netlink.h"
#include "rules.h"
#include "sockopt.h"

static int __net_init ipset_net_init(struct net *net)
{
	ipset_table_init(ipset_table_of(net));
	return 0;
}

static void __net_exit ipset_net_exit(struct net *net)
{
	ipset_destroy_all(ipset_table_of(net));
	xa_destroy(&ipset_table_of(net)->by_index);
}

static struct pernet_operations ipset_net_ops = {
	.init = ipset_net_init,
	.exit = ipset_net_exit,
	.id = &ipset_table_id,
	.size = sizeof(struct ipset_table),
};

static int __init ipset_init(void)
{
	int err = ipset_sets_init();

	if (err)
		return err;
	err = register_pernet_subsys(&ipset_net_ops);
	if (err)
		goto err_sets;
	err = ipset_sockopt_register();
	if (err)
		goto err_net;
	err = ipset_rules_register();
	if (err)
		goto err_sockopt;
	/* This comes last, so that no set can exist if loading fails. */
	err = ipset_netlink_register();
	if (err)
		goto err_rules;
	return 0;

err_rules:
	ipset_rules_unregister();
err_sockopt:
	ipset_sockopt_unregister();
err_net:
	unregister_pernet_subsys(&ipset_net_ops);
err_sets:
	ipset_sets_exit();
	if (err == -EBUSY && IS_BUILTIN(CONFIG_IP_SET))
		pr_err("the kernel's own ipset is built in, and cannot be replaced\n");
	else if (err == -EBUSY)
		pr_err("the kernel's own ipset is loaded; unload ip_set first\n");
	return err;
}

static void __exit ipset_exit(void)
{
	ipset_netlink_unregister();
	ipset_rules_unregister();
	ipset_sockopt_unregister();
	unregister_pernet_subsys(&ipset_net_ops);
	ipset_sets_exit();
}

module_init(ipset_init);
module_exit(ipset_exit);

MODULE_DESCRIPTION("ipset's protocol, match and target, on snapset's sets");
MODULE_LICENSE("GPL");
MODULE_VERSION(SNAPSET_VERSION);
