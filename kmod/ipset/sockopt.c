// SPDX-License-Identifier: GPL-2.0-only
/*
 * The socket option by which iptables turns a set's name into its index, and back.
 */
#include <linux/module.h>
#include <linux/uaccess.h>
#include <net/sock.h>

#include "sockopt.h"
#include "table.h"

/* Every request begins with its operation and the caller's version of the protocol. */
union sockopt_request {
	struct ip_set_req_version version;
	struct ip_set_req_get_set get;
	struct ip_set_req_get_set_family get_family;
};

/* Replace a name with its set's index, or %IPSET_INVALID_ID, and give the set's @family. */
static void sockopt_find(struct ipset_table *table,
			 union ip_set_name_index *asked, unsigned int *family)
{
	const struct ipset_set *set;

	asked->name[IPSET_MAXNAMELEN - 1] = 0;
	set = ipset_table_find(table, asked->name);
	asked->index = set ? set->index : IPSET_INVALID_ID;
	if (set && family)
		*family = set->options.format.family;
}

/* Answer a request of @size bytes in place, under the namespace's lock. */
static int sockopt_answer(struct ipset_table *table,
			  union sockopt_request *request, size_t size)
{
	const struct ipset_set *set;

	switch (request->version.op) {
	case IP_SET_OP_GET_BYNAME:
		if (size != sizeof(request->get))
			return -EINVAL;
		sockopt_find(table, &request->get.set, NULL);
		return 0;
	case IP_SET_OP_GET_FNAME:
		if (size != sizeof(request->get_family))
			return -EINVAL;
		sockopt_find(table, &request->get_family.set,
			     &request->get_family.family);
		return 0;
	case IP_SET_OP_GET_BYINDEX:
		if (size != sizeof(request->get))
			return -EINVAL;
		set = ipset_table_at(table, request->get.set.index);
		strscpy(request->get.set.name, set ? set->name : "",
			IPSET_MAXNAMELEN);
		return 0;
	case IP_SET_OP_VERSION:
		request->version.version = IPSET_PROTOCOL;
		return size == sizeof(request->version) ? 0 : -EINVAL;
	default:
		return -EBADMSG;
	}
}

static int sockopt_get(struct sock *sk, int option, void __user *user, int *len)
{
	struct ipset_table *table = ipset_table_of(sock_net(sk));
	union sockopt_request request = {};
	size_t size = *len;
	int err;

	if (!ns_capable(sock_net(sk)->user_ns, CAP_NET_ADMIN))
		return -EPERM;
	if (size < sizeof(request.version) || size > sizeof(request))
		return -EINVAL;
	if (copy_from_user(&request, user, size))
		return -EFAULT;
	if (request.version.op < IP_SET_OP_VERSION &&
	    request.version.version < IPSET_PROTOCOL_MIN)
		return -EPROTO;

	if (mutex_lock_killable(&table->lock))
		return -EINTR;
	err = sockopt_answer(table, &request, size);
	mutex_unlock(&table->lock);
	if (!err && copy_to_user(user, &request, size))
		err = -EFAULT;
	return err;
}

static struct nf_sockopt_ops sockopt_ops = {
	.pf = PF_INET,
	.get_optmin = SO_IP_SET,
	.get_optmax = SO_IP_SET + 1,
	.get = sockopt_get,
	.owner = THIS_MODULE,
};

int ipset_sockopt_register(void)
{
	return nf_register_sockopt(&sockopt_ops);
}

void ipset_sockopt_unregister(void)
{
	nf_unregister_sockopt(&sockopt_ops);
}
