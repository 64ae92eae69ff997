// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: window SET WRITERS SCANNERS DUMPS [resize]
 *
 * Each writer has "snapctl batch" slide a window of its own along an empty set:
 * insert i, then delete i - 5000. Each scanner has another batch dump and count
 * the set, until it has seen DUMPS dumps between which every window had moved.
 * Each window must be one unbroken run of 5000 or 5001 keys. With "resize", one
 * more writer makes the set grow and shrink, with keys above all the windows.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define WIDTH 5000
#define WRITERS_MAX 8
#define WINDOW_SHIFT 24
#define BALLAST 60000
#define KEYS_A_LINE 1000

static const char *set;
static unsigned int writers;
static bool resize;

struct batch {
	FILE *commands, *answers;
};

struct run {
	uint64_t first, length;
};

static pid_t spawn(void)
{
	pid_t child = fork();

	if (child < 0)
		err(1, "fork");
	if (!child)
		prctl(PR_SET_PDEATHSIG, SIGKILL);
	return child;
}

static struct batch start_batch(void)
{
	int in[2], out[2];

	if (pipe2(in, O_CLOEXEC) || pipe2(out, O_CLOEXEC))
		err(1, "pipe");
	if (!spawn()) {
		dup2(in[0], STDIN_FILENO);
		dup2(out[1], STDOUT_FILENO);
		execlp("snapctl", "snapctl", "batch", NULL);
		err(1, "snapctl");
	}
	close(in[0]);
	close(out[1]);
	return (struct batch){ fdopen(in[1], "w"), fdopen(out[0], "r") };
}

/* Reads a number; the answer to --version ends a list of them. */
static bool answer(struct batch batch, uint64_t *number)
{
	char line[64];

	if (!fgets_unlocked(line, sizeof(line), batch.answers))
		errx(1, "a batch has ended");
	*number = strtoull(line, NULL, 10);
	return *line != 's';
}

static void change(struct batch batch, const char *verb, uint64_t from,
		   int count)
{
	for (int i = 0; i < count; i++) {
		if (i % KEYS_A_LINE == 0)
			fprintf(batch.commands, "\n%s %s", verb, set);
		fprintf(batch.commands, " %" PRIu64, from + i);
	}
}

static uint64_t ask_count(struct batch batch)
{
	uint64_t count;

	fprintf(batch.commands, "\ncount %s\n", set);
	fflush(batch.commands);
	answer(batch, &count);
	return count;
}

/* Returns once the window is full. Number @writers is the one that resizes. */
static void start_writer(unsigned int number)
{
	uint64_t key = (uint64_t)number << WINDOW_SHIFT;
	struct batch batch = start_batch();
	pid_t child;

	if (number < writers)
		change(batch, "insert", key, WIDTH);
	ask_count(batch);
	child = spawn();
	while (!child) {
		int count = number < writers ? 1 : BALLAST;

		change(batch, "insert", key + WIDTH, count);
		change(batch, "delete", number < writers ? key++ : key + WIDTH,
		       count);
	}
	fclose(batch.commands);
}

/* Returns the number of keys that lie above the windows. */
static uint64_t read_dump(struct batch batch, struct run *runs)
{
	uint64_t key, ballast = 0;

	fprintf(batch.commands, "dump %s --sort\n--version\n", set);
	fflush(batch.commands);
	while (answer(batch, &key)) {
		struct run *run;

		if (key >> WINDOW_SHIFT >= writers) {
			ballast++;
			continue;
		}
		run = &runs[key >> WINDOW_SHIFT];
		if (!run->length)
			run->first = key;
		if (key != run->first + run->length++)
			errx(1, "a dump is torn before key %" PRIu64, key);
	}
	return ballast;
}

static void scan(int dumps)
{
	uint64_t seen[WRITERS_MAX] = {}, most = 0, count;
	struct batch batch = start_batch();
	bool grew_and_shrank = false;

	while (dumps > 0 || (resize && !grew_and_shrank)) {
		struct run runs[WRITERS_MAX] = {};
		uint64_t ballast = read_dump(batch, runs);
		bool moved = true;

		for (unsigned int w = 0; w < writers; w++) {
			if (runs[w].length != WIDTH &&
			    runs[w].length != WIDTH + 1)
				errx(1, "a window has %" PRIu64 " keys",
				     runs[w].length);
			if (runs[w].first < seen[w])
				errx(1, "a window has moved back");
			moved &= runs[w].first > seen[w];
		}
		for (unsigned int w = 0; w < writers && moved; w++)
			seen[w] = runs[w].first;
		dumps -= moved;
		most = ballast > most ? ballast : most;
		grew_and_shrank |= most > ballast + BALLAST / 2;
		count = ask_count(batch);
		if (count < WIDTH * writers ||
		    count > (WIDTH + 1) * writers + resize * BALLAST)
			errx(1, "the count is %" PRIu64, count);
	}
	exit(0);
}

int main(int argc, char **argv)
{
	int scanners, status;

	if (argc < 5 || atoi(argv[2]) > WRITERS_MAX)
		errx(1, "bad arguments");
	set = argv[1];
	writers = atoi(argv[2]);
	scanners = atoi(argv[3]);
	resize = argc > 5;
	for (unsigned int w = 0; w < writers + resize; w++)
		start_writer(w);
	for (int i = 0; i < scanners; i++)
		if (!spawn())
			scan(atoi(argv[4]));
	/* Only scanners end by themselves; the rest die with this process. */
	while (scanners--)
		if (wait(&status) < 0 || status)
			errx(1, "a scanner or a writer has failed");
	return 0;
}
