// SPDX-License-Identifier: MIT
/*
 * Running what the command line selects.
 */
#include "program.h"
#include "report.h"
#include "run.h"
#include "stock.h"

/* The least size above @keys at which a measure is to run, or SIZE_MAX. */
static size_t size_after(const struct measure *m, size_t keys)
{
	if (options.measures &&
	    !(options.measures >> (m - program.measures) & 1))
		return SIZE_MAX;
	if (options.keys)
		return options.keys > keys ? options.keys : SIZE_MAX;
	for (int i = 0; i < SIZES_MAX; i++)
		if (m->sizes[i] > keys)
			return m->sizes[i];
	return SIZE_MAX;
}

void measures_run(void)
{
	const struct measure *m;
	size_t done = 0;

	catch_signals();
	report_begin();
	for (;;) {
		size_t keys = SIZE_MAX;

		for (m = program.measures; m->name; m++)
			if (size_after(m, done) < keys)
				keys = size_after(m, done);
		if (keys == SIZE_MAX)
			break;
		for (m = program.measures; m->name; m++)
			if (size_after(m, done) == keys)
				m->run(keys);
		stock_release();
		done = keys;
	}
	report_end();
}
