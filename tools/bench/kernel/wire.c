// SPDX-License-Identifier: MIT
#include <arpa/inet.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <stdarg.h>
#include <unistd.h>

#include "kernel.h"
#include "tool.h"
#include "wire.h"

#define dotted(address) inet_ntoa((struct in_addr){ htonl(address) })
#define RECEIVER_MAC "02:00:00:00:00:02"

int open_namespace(void)
{
	int fd = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		die("cannot open the network namespace: %m");
	return fd;
}

void enter_namespace(int namespace)
{
	if (setns(namespace, CLONE_NEWNET))
		die("cannot enter a network namespace: %m");
}

void tell_pktgen(const char *path, const char *format, ...)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	va_list arguments;

	va_start(arguments, format);
	if (fd < 0 || vdprintf(fd, format, arguments) < 0)
		die("%s: %m; is pktgen loaded?", path);
	va_end(arguments);
	close(fd);
}

/* Wait until a line of a file fits @format, and return its number. */
static uint64_t read_number(const char *path, const char *format)
{
	for (int tries = 0; tries < 6000; tries++) {
		FILE *file = fopen(path, "re");
		bool found = false;
		char line[1024];
		uint64_t number;

		if (!file)
			die("%s: %m", path);
		while (!found && fgets(line, sizeof(line), file))
			found = sscanf(line, format, &number) == 1;
		fclose(file);
		if (found)
			return number;
		usleep(10000);
	}
	die("%s has no line like '%s'", path, format);
}

static uint64_t received(void)
{
	return read_number("/proc/self/net/snmp", "Ip: %*d %*d %" SCNu64);
}

double wire_flood(uint32_t first, uint32_t end, uint64_t count)
{
	uint64_t before = received(), took;

	tell_pktgen(SENDER, "src_min %s\n", dotted(first));
	tell_pktgen(SENDER, "src_max %s\n", dotted(end));
	tell_pktgen(SENDER, "count %" PRIu64 "\n", count);
	tell_pktgen(PKTGEN "pgctrl", "start\n");
	/* On a busy machine, that can return before pktgen's thread has begun. */
	took = read_number(SENDER, "Result: OK: %" SCNu64);
	if (received() - before != count)
		die("%" PRIu64 " of %" PRIu64 " packets reached the firewall",
		    received() - before, count);
	return (double)count / took;
}

int wire_create(void)
{
	struct tool tool = {};

	if (unshare(CLONE_NEWNET))
		die("cannot make a network namespace: %m");
	tool_run(&tool, "ip link add type veth\nip link set veth0 up\n"
			"ip link set veth1 up address " RECEIVER_MAC);
	tell_pktgen(PKTGEN "kpktgend_0", "add_device veth0\n");
	tell_pktgen(SENDER, "dst 192.0.2.1\n");
	tell_pktgen(SENDER, "dst_mac " RECEIVER_MAC "\n");
	tell_pktgen(SENDER, "pkt_size 60\n");
	tell_pktgen(SENDER, "udp_dst_min 1\n");
	tell_pktgen(SENDER, "udp_dst_max %d\n", TOOL_PORTS + 1);
	tell_pktgen(SENDER, "flag IPSRC_RND\n");
	tell_pktgen(SENDER, "flag NO_TIMESTAMP\n");
	return open_namespace();
}
