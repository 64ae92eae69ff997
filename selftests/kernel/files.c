// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "check.h"
#include "files.h"

static int open_file(const char *dir, const char *file, int flags)
{
	char path[256];
	int fd;

	snprintf(path, sizeof(path), "%s/%s", dir, file);
	fd = open(path, flags | O_CLOEXEC);
	if (fd < 0)
		fail("cannot open %s: %m", path);
	return fd;
}

char *read_file(const char *dir, const char *file)
{
	FILE *stream = fdopen(open_file(dir, file, O_RDONLY), "r");
	char *text = NULL;
	size_t size = 0;

	CHECK(stream && getdelim(&text, &size, 0, stream) > 0);
	fclose(stream);
	return text;
}

uint64_t read_number(const char *dir, const char *file, const char *label)
{
	char *text = read_file(dir, file), *at = strstr(text, label);
	uint64_t number;

	CHECK(at && sscanf(at + strlen(label), "%" SCNu64, &number) == 1);
	free(text);
	return number;
}

void write_file(const char *dir, const char *file, const char *format, ...)
{
	int fd = open_file(dir, file, O_WRONLY);
	va_list args;

	va_start(args, format);
	if (vdprintf(fd, format, args) < 0)
		fail("cannot write to %s/%s: %m", dir, file);
	va_end(args);
	close(fd);
}
