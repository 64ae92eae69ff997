// SPDX-License-Identifier: GPL-2.0-only
#include <netinet/in.h>
#include <string.h>

#include "step.h"

static const struct step *running;
static unsigned int taken;

unsigned int take(unsigned int limit)
{
	return taken < STEP_SIZE ? running->bytes[taken++] % limit : 0;
}

uint64_t take_number(void)
{
	uint64_t power;

	if (take(2) == 0)
		return take(6);
	power = 1ULL << TAKE(int, 7, 8, 15, 16, 21, 31, 32, 63);
	return TAKE(uint64_t, power, power - 1, power + 1, -power, -1);
}

void take_address(uint8_t address[16], bool ipv6)
{
	size_t last = ipv6 ? 15 : 3;

	memset(address, 0, 16);
	if (rarely(12)) {
		memset(address, TAKE(int, 0, 0xff), 16);
		if (take(2))
			address[take(last + 1)] ^= 1 << take(8);
		return;
	}
	address[0] = 10;
	address[last - 1] = rarely(8);
	address[last] = take(4);
}

unsigned int take_port(void)
{
	return rarely(8) ? TAKE(int, 0, 1, 65534, 65535) : 80 + (int)take(2);
}

unsigned int take_protocol(void)
{
	if (!rarely(4))
		return IPPROTO_TCP;
	return TAKE(int, IPPROTO_UDP, IPPROTO_SCTP, IPPROTO_UDPLITE,
		    IPPROTO_ICMP, IPPROTO_ICMPV6, IPPROTO_GRE, IPPROTO_HOPOPTS,
		    IPPROTO_DSTOPTS, IPPROTO_FRAGMENT, IPPROTO_NONE, 255);
}

void take_mac(uint8_t mac[6])
{
	memset(mac, TAKE(int, 2, 2, 2, 4, 0, 0xff), 6);
}

const char *set_name(unsigned int set)
{
	static const char *const names[SETS + 1] = {
		"a", "b", "c/\n\xff", "a-name-of-thirty-one-characters", ""
	};

	return names[set];
}

void run_step(const struct step *step, unsigned int position)
{
	static void (*const actions[])(void) = {
		step_element, step_element, step_element, step_element,
		step_element, step_element, step_packet,  step_packet,
		step_packet,  step_packet,  step_rule,	  step_rule,
		step_command, step_command, step_dump,	  step_option,
	};

	running = step;
	taken = 0;
	if (position < SETS)
		step_create(position);
	else if (rarely(16))
		step_create(take(SETS));
	else
		actions[take(COUNT(actions))]();
}
