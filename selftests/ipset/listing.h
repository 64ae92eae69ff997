/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LISTING_H
#define LISTING_H

#include <stdbool.h>
#include <stdio.h>

/**
 * normalise() - take out of a command's output what may differ between two ipsets
 * @text: the output, which is overwritten
 * @fresh: nothing has been added to any set
 * @out: receives the result
 */
void normalise(char *text, bool fresh, FILE *out);

#endif /* LISTING_H */
