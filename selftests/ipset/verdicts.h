/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef VERDICTS_H
#define VERDICTS_H

#include <stdio.h>

/**
 * run_packet() - send a packet, and tell which rules of legacy iptables it matched
 * @words: the rest of a script's line that begins with "packet"
 * @out: receives a character for each rule of the mangle table's chain. That is Y or N
 *	for a rule with a set match, and 1 or 0 for any other.
 */
void run_packet(const char *words, FILE *out);

#endif /* VERDICTS_H */
