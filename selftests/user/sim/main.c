// SPDX-License-Identifier: GPL-2.0-only
/*
 * Run kmod/core under many schedules, and judge each history.
 */
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "core/store.h"

#include "../../tap.h"
#include "sim.h"

static const char usage[] =
	"usage: sim [OPTION]... skiplist|hash\n"
	"  --seed N       the first seed (0)\n"
	"  --count N      how many seeds (1)\n"
	"  --mix NAME     only the seeds of one mix of calls: all, counters, raises,\n"
	"                 cuts, keys, waves, walks or exchanges\n"
	"  --freeze       for each seed, freeze a thread at each of its steps in turn\n"
	"  --ballast      add keys that no call changes, for the real constants\n"
	"  --coverage     fail unless the runs reached what they are meant to\n"
	"  --trace        print every step, and the history\n";

static const char *program, *type_name;
static struct sim_options options;
static u64 seed;

void shim_fail(const char *format, ...)
{
	char reason[200];
	va_list args;

	va_start(args, format);
	vsnprintf(reason, sizeof(reason), format, args);
	va_end(args);

	history_print(&sim_plan.history);
	if (options.freeze)
		printf("# thread 0 was to freeze at its step %u\n",
		       sim.freeze_at);
	printf("# replay: %s --trace --seed %llu%s%s %s\n", program, seed,
	       options.freeze ? " --freeze" : "",
	       options.ballast ? " --ballast" : "", type_name);
	tap_result(false, "%s: seed %llu: %s", type_name, seed, reason);
	tap_finish();
	fflush(stdout);
	_exit(1);
}

static void crashed(int signal)
{
	shim_fail("%s", strsignal(signal));
}

/* The sanitizers abort, so that the seed is printed after their report. */
const char *__asan_default_options(void)
{
	return "abort_on_error=1";
}

const char *__ubsan_default_options(void)
{
	return __asan_default_options();
}

static void reached(const char *what, u64 times)
{
	tap_result(times, "%s: %s: %llu", type_name, what, times);
}

static void test_coverage(void)
{
	reached("snapshots of several chunks", sim_events[SIM_MANY_CHUNKS]);
	reached("snapshots that needed reports", sim_events[SIM_REPORTED]);
	reached("snapshots that were shared", sim_events[SIM_SHARED]);
	reached("calls that failed for want of memory",
		sim_events[SIM_NO_MEMORY]);
	reached("steps to help another's commit",
		sim_hits("snapset_tally_commit"));
	reached("steps to settle an exchange's generation",
		sim_hits("store_settle_generation"));
	if (options.type == SNAPSET_TYPE_HASH) {
		reached("steps to link buckets", sim_hits("hash_grow"));
		reached("tables grown", sim_events[SIM_GROWN]);
		reached("tables shrunk", sim_events[SIM_SHRUNK]);
	} else {
		reached("steps to link towers", sim_hits("skip_link_level"));
		reached("steps to unlink towers",
			sim_hits("skip_unlink_along"));
	}

	/* With the real constants, these take more calls than a history has. */
	if (options.ballast)
		return;
	reached("walks that a writer moved on", sim_events[SIM_ASSISTED]);
	if (options.type == SNAPSET_TYPE_HASH)
		reached("tables grown again", sim_events[SIM_REGROWN]);
	else
		reached("snapshots that also walked backwards",
			sim_events[SIM_WALKED_BACK]);
}

static void run_and_judge(void)
{
	sim_workload(&options, seed);
	if (!history_check(&sim_plan.history, HISTORY_WEAKLY_REGULAR))
		shim_fail(
			"the history is not linearizable, or a scan not weakly regular");
	if (sim.trace)
		history_print(&sim_plan.history);
}

static void test_progress(u64 count, unsigned int stride)
{
	u64 frozen = 0;

	for (u64 i = 0; i < count; i++, seed += stride) {
		sim.freeze_at = 0;
		do {
			sim.freeze_at++;
			run_and_judge();
			frozen += sim.froze;
		} while (sim.froze);
	}
	tap_result(
		frozen,
		"%s: all others finished with a thread frozen at each of %llu steps",
		type_name, frozen);
}

static void test_schedules(u64 count, unsigned int stride, bool coverage)
{
	bool caught = false;

	for (u64 i = 0; i < count; i++, seed += stride) {
		run_and_judge();
		if (coverage && !caught)
			caught = !history_check(&sim_plan.history,
						HISTORY_LINEARIZABLE);
	}
	tap_result(
		count,
		"%s: %llu schedules are linearizable, their scans weakly regular",
		type_name, count);
	if (coverage) {
		tap_result(caught, "%s: scan is caught as not linearizable",
			   type_name);
		test_coverage();
	}
}

static __noreturn void misuse(void)
{
	fputs(usage, stderr);
	exit(2);
}

static u64 parse_number(const char *text)
{
	if (!*text || text[strspn(text, "0123456789")])
		misuse();
	return strtoull(text, NULL, 10);
}

static int parse_mix(const char *name)
{
	for (int mix = 0; mix < PLAN_MIXES; mix++)
		if (!strcmp(name, plan_mix_name(mix)))
			return mix;
	misuse();
}

int main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "count", required_argument, NULL, 'n' },
		{ "mix", required_argument, NULL, 'm' },
		{ "freeze", no_argument, NULL, 'f' },
		{ "ballast", no_argument, NULL, 'b' },
		{ "coverage", no_argument, NULL, 'c' },
		{ "trace", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	unsigned int stride = 1;
	bool coverage = false;
	int option, mix = -1;
	u64 count = 1;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		switch (option) {
		case 's':
			seed = parse_number(optarg);
			break;
		case 'n':
			count = parse_number(optarg);
			break;
		case 'm':
			mix = parse_mix(optarg);
			break;
		case 'f':
			options.freeze = true;
			break;
		case 'b':
			options.ballast = true;
			break;
		case 'c':
			coverage = true;
			break;
		case 't':
			sim.trace = true;
			break;
		case 'h':
			return fputs(usage, stdout) < 0;
		default:
			misuse();
		}
	}
	if (optind != argc - 1)
		misuse();
	program = argv[0];
	type_name = argv[optind];
	if (!strcmp(type_name, "hash"))
		options.type = SNAPSET_TYPE_HASH;
	else if (strcmp(type_name, "skiplist"))
		misuse();
	if (mix >= 0) {
		stride = PLAN_MIXES;
		seed += (PLAN_MIXES + mix - seed % PLAN_MIXES) % PLAN_MIXES;
	}

	signal(SIGSEGV, crashed);
	signal(SIGBUS, crashed);
	signal(SIGABRT, crashed);
	sim_start();
	shim_check(!snapset_core_init(), "cannot start");
	if (options.freeze)
		test_progress(count, stride);
	else
		test_schedules(count, stride, coverage);
	snapset_core_exit();
	return tap_finish();
}
