// SPDX-License-Identifier: MIT
/*
 * Durations: "90", "90s", "1h30m". 0 means never.
 */
#include <snapset.h>
#include <string.h>

#include "formats/duration.h"
#include "formats/number.h"
#include "macros.h"

#define MSEC_PER_SEC 1000

static const struct unit {
	const char *name;
	uint64_t ms;
	bool printed;
} units[] = {
	{ "w", 7 * 24 * 3600 * MSEC_PER_SEC, false },
	{ "d", 24 * 3600 * MSEC_PER_SEC, true },
	{ "h", 3600 * MSEC_PER_SEC, true },
	{ "m", 60 * MSEC_PER_SEC, true },
	{ "s", MSEC_PER_SEC, true },
	{ "ms", 1, false },
};

/* Units come from the largest down: *@next is the first that is still allowed. */
static uint64_t take_unit(const char **p, const char *end, size_t *next)
{
	const char *name = *p;

	while (*p < end && !text_is_digit(**p))
		++*p;
	for (; *next < ARRAY_SIZE(units); ++*next)
		if (text_equals(name, *p, units[*next].name))
			return units[(*next)++].ms;
	return 0;
}

static bool parse_milliseconds(const char *text, const char *end, uint64_t *ms,
			       struct parse_error *error)
{
	const uint64_t most = (uint64_t)DURATION_MAX * MSEC_PER_SEC;
	const char *p = text;
	uint64_t total = 0;
	size_t next = 0;

	do {
		const char *digits = p;
		uint64_t number, unit;
		bool overflow;

		while (p < end && text_is_digit(*p))
			p++;
		overflow = number_parse(digits, p, &number);
		if (p == digits)
			unit = 0;
		else if (digits == text && p == end)
			unit = MSEC_PER_SEC;
		else
			unit = take_unit(&p, end, &next);
		if (!unit)
			return error_quote(
				error, text, end,
				"is not a duration: write whole seconds, or numbers with units as in 90s, 1h30m or 7d");
		if (overflow || number > (most - total) / unit)
			return error_quote(
				error, text, end,
				"is too long: the most is %u seconds, and 0 means never",
				DURATION_MAX);
		total += number * unit;
	} while (p < end);
	*ms = total;
	return true;
}

/* Rounds up to whole seconds, so that nothing ends early or becomes "never". */
bool duration_parse_text(const char *text, const char *end, uint64_t *seconds,
			 struct parse_error *error)
{
	uint64_t ms = 0;

	if (!parse_milliseconds(text, end, &ms, error))
		return false;
	*seconds = (ms + MSEC_PER_SEC - 1) / MSEC_PER_SEC;
	return true;
}

/* Whether @text is a duration that duration_parse() has to round up. */
bool duration_is_rounded(const char *text)
{
	struct parse_error error;
	uint64_t ms = 0;

	return parse_milliseconds(text, strchr(text, 0), &ms, &error) &&
	       ms % MSEC_PER_SEC;
}

bool duration_parse(const char *text, uint64_t *seconds,
		    struct parse_error *error)
{
	return duration_parse_text(text, strchr(text, 0), seconds, error);
}

/* Writes a string of up to %DURATION_TEXT_SIZE bytes, and returns its end. */
char *duration_to_text(char *to, uint64_t seconds)
{
	if (!seconds)
		return stpcpy(to, "0");
	for (const struct unit *unit = units; seconds; unit++) {
		uint64_t size = unit->ms / MSEC_PER_SEC;

		if (!unit->printed || seconds < size)
			continue;
		to = stpcpy(number_to_text(to, seconds / size), unit->name);
		seconds %= size;
	}
	return to;
}

/* A duration as the library takes it: nanoseconds, or %SNAPSET_NEVER. */
uint64_t duration_timeout(uint64_t seconds)
{
	return seconds ? seconds * NSEC_PER_SEC : SNAPSET_NEVER;
}

/* Reads seconds with up to nine decimals, exactly. */
bool seconds_parse(const char *p, const char *end, uint64_t *ns,
		   struct parse_error *error)
{
	uint64_t scale = NSEC_PER_SEC;
	bool point = false;
	const char *at;

	for (*ns = 0, at = p; at < end; at++) {
		if (*at == '.' && at > p && !point) {
			point = true;
			continue;
		}
		if (point)
			scale /= 10;
		if (*at < '0' || *at > '9' || !scale ||
		    __builtin_mul_overflow(*ns, point ? 1 : 10, ns) ||
		    __builtin_add_overflow(*ns, (*at - '0') * scale, ns))
			break;
	}
	return (at == end && at > p) ||
	       error_quote(error, p, end, "is not a time in seconds");
}

/* Writes nanoseconds as seconds, with only the decimals that they need. */
char *seconds_to_text(char *to, uint64_t ns)
{
	uint64_t scale = NSEC_PER_SEC;

	to = number_to_text(to, ns / scale);
	if (ns % scale)
		*to++ = '.';
	while ((ns %= scale)) {
		scale /= 10;
		*to++ = '0' + ns / scale;
	}
	return to;
}
