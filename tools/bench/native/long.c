// SPDX-License-Identifier: MIT
/*
 * Long keys. Each ends in its number, as hexadecimal digits. A string begins as
 * all the others do, and a wide key with bytes of its own.
 */
#include <stdlib.h>
#include <string.h>

#include "long.h"

#define DIGITS 8

static const char common[WIDE_SIZE] =
	"https://downloads.example.org/archive/releases/packages/";

void long_key_spell(char *key, size_t size, uint64_t number)
{
	uint64_t noise = scramble(number);

	memcpy(key, common, size);
	if (size == WIDE_SIZE)
		memcpy(key, &noise, sizeof(noise));
	for (size_t i = 1; i <= DIGITS; i++, number >>= 4)
		key[size - i] = "0123456789abcdef"[number & 15];
}

uint64_t long_key_read(const char *key, size_t size)
{
	char digits[DIGITS + 1] = "", right[WIDE_SIZE];
	uint64_t number;

	memcpy(digits, key + size - DIGITS, DIGITS);
	number = strtoul(digits, NULL, 16);
	long_key_spell(right, size, number);
	if (memcmp(key, right, size))
		die("snapset: a long key is damaged");
	return number;
}
