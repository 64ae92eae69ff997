/* SPDX-License-Identifier: MIT */
/*
 * A protocol and a port, written as ipset writes them: "tcp:80", "icmp:8/0".
 */
#ifndef SNAPCTL_FORMATS_PORT_H
#define SNAPCTL_FORMATS_PORT_H

#include <snapset.h>
#include <stddef.h>

/**
 * ports_parse() - read a port, or a range such as "udp:1024-2047"
 * @p: the text
 * @end: its end
 * @first: receives the lowest port
 * @count: receives how many ports there are, with consecutive numbers
 *
 * Return: NULL, or what is wrong with the text.
 */
const char *ports_parse(const char *p, const char *end,
			struct snapset_port *first, size_t *count);

/* Writes a port, and returns the end of what it wrote. */
char *port_to_text(char *to, const struct snapset_port *port);

#endif /* SNAPCTL_FORMATS_PORT_H */
