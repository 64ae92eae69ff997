// SPDX-License-Identifier: GPL-2.0-only
/*
 * Run kmod/core under many schedules, and judge each history.
 */
#include <getopt.h>
#include <signal.h>
#include <stdarg.h>
#include <unistd.h>

#include "core/core.h"
#include "../../tap.h"
#include "run.h"

static const char usage[] =
	"usage: sim [OPTION]... TYPE\n"
	"  --seed N       the first seed (0)\n"
	"  --count N      how many seeds (1)\n"
	"  --last N       stop after this seed, even if that makes them fewer\n"
	"  --mix NAME     only the seeds of one mix of calls: all, counters, raises,\n"
	"                 cuts, keys, waves, index, walks, blocks, matches, sums,\n"
	"                 expiry or exchanges\n"
	"  --focus WORD   stall threads only in functions that have WORD in their name\n"
	"  --freeze       for each seed, freeze a thread at each of its steps in turn\n"
	"  --nest         for each seed, nest an update at each of those steps in turn\n"
	"  --starve       for each seed, have rivals run between the steps of one update\n"
	"  --matches      for each seed, count the steps of a match beside a writer\n"
	"  --ballast      add keys that no call changes, for the real constants\n"
	"  --in-place     use only values with fields, which are updated in place\n"
	"  --conditions   have conditional calls in every plan\n"
	"  --evict        use sets that evict; not with --ballast or --freeze\n"
	"  --coverage     fail unless the runs reached what they are meant to\n"
	"  --trace        print every step, and the history\n"
	"  --list         print each type, and after it \"main\" if it gets the long runs\n";

static const char *program, *type_name;
static struct run_options options;
static bool nest, starve, matches;
static u64 seed;

void shim_fail(const char *format, ...)
{
	char reason[200];
	va_list args;

	va_start(args, format);
	vsnprintf(reason, sizeof(reason), format, args);
	va_end(args);

	if (!starve && !matches)
		history_print(&run.plan.history);
	if (options.freeze || nest)
		printf("# thread 0 was to be %s at its step %u\n",
		       nest ? "interrupted" : "frozen",
		       sim.freeze_at + sim.interrupt_at);
	printf("# replay: %s --trace --seed %llu%s%s%s%s%s%s%s%s%s%s %s\n",
	       program, seed, options.freeze ? " --freeze" : "",
	       nest ? " --nest" : "", starve ? " --starve" : "",
	       matches ? " --matches" : "", options.ballast ? " --ballast" : "",
	       options.in_place ? " --in-place" : "",
	       options.conditions ? " --conditions" : "",
	       options.evict ? " --evict" : "", sim.focus ? " --focus " : "",
	       sim.focus ?: "", type_name);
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

void run_reached(u64 times, const char *format, ...)
{
	char what[100];
	va_list args;

	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	tap_result(times, "%s: %s: %llu", type_name, what, times);
}

static void run_and_judge(void)
{
	run_workload(&options, seed);
	if (!history_check(&run.plan.history, HISTORY_WEAKLY_REGULAR))
		shim_fail(
			"the history is not linearizable, or a scan not weakly regular");
	if (sim.trace)
		history_print(&run.plan.history);
}

/* Count *@step through the steps of thread 0, for each seed. */
static void test_each_step(unsigned int *step, const char *claim, u64 count,
			   unsigned int stride)
{
	u64 steps = 0;

	for (u64 i = 0; i < count; i++, seed += stride) {
		*step = 0;
		do {
			++*step;
			run_and_judge();
			steps += sim.reached;
		} while (sim.reached);
	}
	tap_result(steps, "%s: %s at each of %llu steps", type_name, claim,
		   steps);
}

/* The same schedules must starve a type that is only lock-free. */
static void test_starving(u64 count)
{
	bool wait_free = options.type->traits & TYPE_WAIT_FREE;
	unsigned int most = 0;

	for (u64 i = 0; i < count && most < RUN_STARVED; i++, seed++) {
		most = max(most, run_starved(options.type, seed));
		if (wait_free && most > RUN_WAIT_FREE)
			shim_fail("a starved update took %u steps", most);
	}
	if (wait_free)
		tap_result(most,
			   "%s: %llu starved updates took at most %u steps",
			   type_name, count, most);
	else
		tap_result(
			most == RUN_STARVED,
			"%s: a starved update is still retrying after %u steps",
			type_name, most);
}

/* Only a change to a covering prefix may delay a match. These runs are long. */
static void test_matches(u64 count)
{
	unsigned int contended = 0, missed = 0;

	for (u64 i = 0; i < count; i++, seed++) {
		if (!(seed % 64) || !i)
			missed = max(missed,
				     run_forgotten_nesting(options.type, seed));
		for (unsigned int draw = 0; draw < 32; draw++)
			run_scripted_match(options.type, seed * 32 + draw);
		contended = max(contended,
				run_contended_match(options.type, seed));
		contended = max(contended,
				run_contended_value(options.type, seed));
	}
	tap_result(missed,
		   "%s: a miss took at most %u steps once the nesting had gone",
		   type_name, missed);
	tap_result(
		contended,
		"%s: %llu matches took at most %u steps beside other prefixes' updates",
		type_name, count, contended);
}

static void test_schedules(u64 count, unsigned int stride, bool coverage)
{
	bool caught = false;

	for (u64 i = 0; i < count; i++, seed += stride) {
		run_and_judge();
		if (coverage && !caught)
			caught = !history_check(&run.plan.history,
						HISTORY_LINEARIZABLE);
	}
	tap_result(
		count,
		"%s: %llu schedules are linearizable, their scans weakly regular",
		type_name, count);
	if (coverage && options.evict) {
		run_reached(run_events[RUN_EVICTED], "entries evicted");
	} else if (coverage) {
		run_reached(caught, "scans caught as not linearizable");
		run_test_coverage(&options);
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

static int list_types(void)
{
	const struct set_type *type;

	for_each_set_type(type)
		printf("%s%s\n", type->name,
		       type->traits & TYPE_MAIN ? " main" : "");
	return 0;
}

int main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "count", required_argument, NULL, 'n' },
		{ "last", required_argument, NULL, 'L' },
		{ "mix", required_argument, NULL, 'm' },
		{ "focus", required_argument, NULL, 'o' },
		{ "freeze", no_argument, NULL, 'f' },
		{ "nest", no_argument, NULL, 'i' },
		{ "starve", no_argument, NULL, 'v' },
		{ "matches", no_argument, NULL, 'p' },
		{ "list", no_argument, NULL, 'l' },
		{ "ballast", no_argument, NULL, 'b' },
		{ "in-place", no_argument, NULL, 'P' },
		{ "conditions", no_argument, NULL, 'C' },
		{ "evict", no_argument, NULL, 'e' },
		{ "coverage", no_argument, NULL, 'c' },
		{ "trace", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	unsigned int stride = 1;
	bool coverage = false;
	int option, mix = -1;
	u64 count = 1, last = U64_MAX;

	while ((option = getopt_long(argc, argv, "", known, NULL)) != -1) {
		switch (option) {
		case 's':
			seed = parse_number(optarg);
			break;
		case 'n':
			count = parse_number(optarg);
			break;
		case 'L':
			last = parse_number(optarg);
			break;
		case 'm':
			mix = parse_mix(optarg);
			break;
		case 'o':
			sim.focus = optarg;
			break;
		case 'f':
			options.freeze = true;
			break;
		case 'i':
			nest = true;
			break;
		case 'v':
			starve = true;
			break;
		case 'p':
			matches = true;
			break;
		case 'l':
			return list_types();
		case 'b':
			options.ballast = true;
			break;
		case 'P':
			options.in_place = true;
			break;
		case 'C':
			options.conditions = true;
			break;
		case 'e':
			options.evict = true;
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
	if (optind != argc - 1 || nest + starve + matches + options.freeze > 1)
		misuse();
	program = argv[0];
	type_name = argv[optind];
	options.type = set_type_named(type_name);
	if (!options.type ||
	    (matches && !(options.type->traits & TYPE_PREFIXES)))
		misuse();
	if (options.evict && (options.ballast || options.freeze ||
			      !(options.type->traits & TYPE_EVICTS)))
		misuse();
	if (mix >= 0) {
		stride = PLAN_MIXES;
		seed += (PLAN_MIXES + mix - seed % PLAN_MIXES) % PLAN_MIXES;
	}
	if (last < seed)
		misuse();
	if ((last - seed) / stride < count)
		count = (last - seed) / stride + 1;

	signal(SIGSEGV, crashed);
	signal(SIGBUS, crashed);
	signal(SIGABRT, crashed);
	sim_start();
	shim_check(!snapset_core_init(), "cannot start");
	if (options.freeze)
		test_each_step(&sim.freeze_at,
			       "all others finished with a thread frozen",
			       count, stride);
	else if (starve)
		test_starving(count);
	else if (matches)
		test_matches(count);
	else if (nest)
		test_each_step(
			&sim.interrupt_at,
			"histories are linearizable with an update nested",
			count, stride);
	else
		test_schedules(count, stride, coverage);
	snapset_core_exit();
	return tap_finish();
}
