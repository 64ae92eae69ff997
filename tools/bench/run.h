/* SPDX-License-Identifier: MIT */
/*
 * Running what the command line selects.
 */
#ifndef BENCH_RUN_H
#define BENCH_RUN_H

/* Run the chosen measures, the smallest size first, and report. */
void measures_run(void);

#endif /* BENCH_RUN_H */
