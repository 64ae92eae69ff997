// SPDX-License-Identifier: MIT
#include "formats/prometheus.h"

/**
 * prometheus_escape() - write a string as the value of a label, without quotes
 * @to: room for twice the length of @text, and a NUL
 * @text: the string
 *
 * Return: @to.
 */
char *prometheus_escape(char *to, const char *text)
{
	char *p = to;

	for (; *text; text++) {
		if (*text == '\\' || *text == '"' || *text == '\n')
			*p++ = '\\';
		*p++ = *text == '\n' ? 'n' : *text;
	}
	*p = '\0';
	return to;
}
