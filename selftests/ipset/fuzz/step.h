/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One step of a fuzzer's program is a string of bytes, each of which makes one choice. Any
 * string is a step, so the fuzzer can mutate it blindly. Most choices lead to a valid
 * request, and zeros always do.
 */
#ifndef STEP_H
#define STEP_H

#include <stdint.h>

#include "../choose.h"

#define STEP_SIZE 128

/* The steps use this many sets, and as many netlink sockets. */
#define SETS 4

struct step {
	uint8_t bytes[STEP_SIZE];
};

/* Run a step. The first few of a program each create a set. */
void run_step(const struct step *step, unsigned int position);

/* The next choice of the running step: a number below @limit, which is 256 at most. */
unsigned int take(unsigned int limit);

/* A number of any size, which leans toward the limits of each. */
uint64_t take_number(void);

/* True about once in @chances. */
static inline bool rarely(unsigned int chances)
{
	return take(256) >= 256 - 256 / chances;
}

#define TAKE(type, ...)                           \
	({                                        \
		type choices[] = { __VA_ARGS__ }; \
		choices[take(COUNT(choices))];    \
	})

/* An address in network order, mostly one of a few. */
void take_address(uint8_t address[16], bool ipv6);

unsigned int take_port(void);
unsigned int take_protocol(void);
void take_mac(uint8_t mac[6]);
const char *set_name(unsigned int set);

/* netlink.c */
void step_create(unsigned int set);
void step_element(void);
void step_command(void);
void step_dump(void);
/* These exit if the sets cannot be listed truthfully, or cannot be destroyed. */
void check_listing(void);
void destroy_sets(void);

/* rules.c */
void step_option(void);
void step_rule(void);
void step_packet(void);
/* Unless @always, only if this process has added some. */
void remove_rules(bool always);

#endif /* STEP_H */
