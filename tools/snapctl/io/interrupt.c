// SPDX-License-Identifier: MIT
/*
 * Puts off death by a signal while a command has something to undo or to tell.
 */
#include <signal.h>
#include <unistd.h>

#include "io/interrupt.h"
#include "macros.h"

static const int signals[] = { SIGHUP,	SIGINT,	 SIGQUIT, SIGTERM, SIGUSR1,
			       SIGUSR2, SIGALRM, SIGXCPU, SIGPWR,  SIGPIPE };
static struct sigaction saved[ARRAY_SIZE(signals)];
static _Atomic int caught, dismissed;

static void note_signal(int number)
{
	/* The write that raised it fails, which says all there is to say. */
	if (number == SIGPIPE)
		return;
	if (!caught)
		caught = number;
	/* Wake a call that blocks just after interrupt_pending() said no. */
	if (!dismissed)
		alarm(1);
}

/**
 * interrupt_defer() - from now on, let signals interrupt calls but not kill
 */
void interrupt_defer(void)
{
	struct sigaction action = { .sa_handler = note_signal };

	sigfillset(&action.sa_mask);
	dismissed = false;
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		sigaction(signals[i], NULL, &saved[i]);
		if (saved[i].sa_handler != SIG_IGN)
			sigaction(signals[i], &action, NULL);
	}
}

/**
 * interrupt_pending() - whether the work at hand should stop
 *
 * Return: true if a signal has come, until interrupt_dismiss().
 */
bool interrupt_pending(void)
{
	return caught && !dismissed;
}

/**
 * interrupt_dismiss() - let the clean-up run to its end, whatever signals come
 */
void interrupt_dismiss(void)
{
	dismissed = true;
	if (caught)
		alarm(0);
}

/**
 * interrupt_resume() - end interrupt_defer(), and die if a signal has come
 */
void interrupt_resume(void)
{
	interrupt_dismiss();
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &saved[i], NULL);
	if (caught)
		raise(caught);
}
