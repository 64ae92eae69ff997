/* SPDX-License-Identifier: MIT */
/*
 * A wire is a network namespace with nothing in it but both ends of a veth pair, so no
 * packet can leave. pktgen sends UDP from veth0 to 192.0.2.1 on veth1.
 */
#ifndef BENCH_WIRE_H
#define BENCH_WIRE_H

#include <stdint.h>

#define PKTGEN "/proc/self/net/pktgen/"
#define SENDER PKTGEN "veth0"

#define IPTABLES "iptables-legacy -t raw "
#define APPEND IPTABLES "-A PREROUTING "
#define POLICY IPTABLES "-P PREROUTING DROP"

/* Return a descriptor of the caller's network namespace. */
int open_namespace(void);
void enter_namespace(int namespace);

/* Make a wire and enter it. Return a descriptor of its namespace. */
int wire_create(void);

void tell_pktgen(const char *path, const char *format, ...);

/* Send from random sources from @first up to @end. Return the packets a microsecond. */
double wire_flood(uint32_t first, uint32_t end, uint64_t count);

#endif /* BENCH_WIRE_H */
