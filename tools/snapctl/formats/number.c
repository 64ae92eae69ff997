// SPDX-License-Identifier: MIT
/*
 * Numbers. libc's parsers take signs and octal, and its printers would be most of
 * the time that a dump takes.
 */
#include <string.h>

#include "formats/number.h"
#include "formats/text.h"

/* Reads a decimal number, or a hexadecimal one after 0x. */
const char *number_parse(const char *p, const char *end, uint64_t *number)
{
	static const char not_number[] =
		"is not a whole number: write decimal digits, or hex digits after 0x";
	bool overflow = false;
	uint64_t sum = 0;
	int base = 10;

	if (p == end)
		return not_number;
	if (end - p > 1 && *p == '-' && text_is_digit(p[1]))
		return "is negative: numbers go from 0 to 18446744073709551615";
	if (end - p > 2 && *p == '0' && (p[1] == 'x' || p[1] == 'X')) {
		base = 16;
		p += 2;
	} else if (end - p < 20) {
		/* So few digits cannot overflow. */
		for (; p < end && text_is_digit(*p); p++)
			sum = sum * 10 + (*p - '0');
	}
	for (; p < end; p++) {
		int digit = text_is_digit(*p) ? *p - '0' : text_hex_digit(*p);

		if (digit < 0 || digit >= base)
			return not_number;
		overflow |= __builtin_mul_overflow(sum, base, &sum);
		overflow |= __builtin_add_overflow(sum, digit, &sum);
	}
	if (overflow)
		return "is too large: numbers go from 0 to 18446744073709551615";
	*number = sum;
	return NULL;
}

/* Formats a number in up to 20 digits, and returns their end. */
char *number_to_text(char *to, uint64_t number)
{
	char digits[20], *end = digits + sizeof(digits), *p = end;

	do {
		*--p = '0' + number % 10;
		number /= 10;
	} while (number);
	return mempcpy(to, p, end - p);
}
