// SPDX-License-Identifier: MIT
/*
 * Long keys. An ip key or a flow has its number as its first IPv4 address. A string
 * or a wide key ends in it, as hexadecimal digits. A string begins as all the others
 * do, and a wide key with bytes of its own.
 */
#include <stdlib.h>
#include <string.h>

#include "../snapset_kind.h"
#include "native.h"

#define DIGITS 8

static const char common[WIDE_SIZE] =
	"https://downloads.example.org/archive/releases/packages/";
/* Each of a flow's fields begins with its family, 4, or its protocol, TCP. */
static const char flow[42] = { [0] = 4, [17] = 6, [21] = 4, [38] = 6 };

void long_key_spell(char *key, size_t size, uint64_t number)
{
	uint64_t noise = scramble(number);

	if (size < STRING_SIZE) {
		memcpy(key, flow, sizeof(flow));
		memcpy(key + 1, &(uint32_t){ number }, sizeof(uint32_t));
		return;
	}
	memcpy(key, common, size);
	if (size == WIDE_SIZE)
		memcpy(key, &noise, sizeof(noise));
	for (size_t i = 1; i <= DIGITS; i++, number >>= 4)
		key[size - i] = "0123456789abcdef"[number & 15];
}

uint64_t long_key_read(const char *key, size_t size)
{
	char digits[DIGITS + 1] = "", right[WIDE_SIZE];
	uint32_t number;

	memcpy(digits, key + size - DIGITS, DIGITS);
	memcpy(&number, key + 1, sizeof(number));
	if (size >= STRING_SIZE)
		number = strtoul(digits, NULL, 16);
	long_key_spell(right, size, number);
	if (memcmp(key, right, size))
		die("snapset: a long key is damaged");
	return number;
}
