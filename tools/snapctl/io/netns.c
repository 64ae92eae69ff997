// SPDX-License-Identifier: MIT
/*
 * Telling a user how to reach a network namespace. The kernel knows a namespace
 * only by its inode number, so look for a name or a process that leads to it.
 */
#include <dirent.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "io/netns.h"

/*
 * Find an entry of @directory whose name, followed by @suffix, is a path to the
 * namespace @wanted. On success, copy its name to @name.
 */
static bool find_entry(const char *directory, const char *suffix,
		       const struct stat *wanted, char *name)
{
	DIR *entries = opendir(directory);
	const struct dirent *entry;
	char path[PATH_MAX];
	struct stat file;

	if (!entries)
		return false;
	while ((entry = readdir(entries))) {
		snprintf(path, sizeof(path), "%s/%s%s", directory,
			 entry->d_name, suffix);
		if (!stat(path, &file) && file.st_dev == wanted->st_dev &&
		    file.st_ino == wanted->st_ino) {
			stpcpy(name, entry->d_name);
			break;
		}
	}
	closedir(entries);
	return entry;
}

/**
 * netns_describe() - describe a network namespace, and how to enter it
 * @to: room for %NETNS_TEXT_SIZE bytes
 * @inode: the namespace's inode number
 *
 * Return: @to, which holds words that can follow "in".
 */
char *netns_describe(char *to, uint64_t inode)
{
	struct stat wanted = {};
	char name[NAME_MAX + 1];

	if (!stat("/proc/self/ns/net", &wanted) && wanted.st_ino == inode) {
		stpcpy(to, "this network namespace");
		return to;
	}
	/* All namespaces are on the same device as our own. */
	wanted.st_ino = inode;
	if (find_entry("/run/netns", "", &wanted, name))
		snprintf(
			to, NETNS_TEXT_SIZE,
			"network namespace '%s', which 'ip netns exec %s' enters",
			name, name);
	else if (find_entry("/proc", "/ns/net", &wanted, name))
		snprintf(to, NETNS_TEXT_SIZE,
			 "network namespace net:[%" PRIu64
			 "], which 'nsenter -n -t %s' enters",
			 inode, name);
	else
		snprintf(
			to, NETNS_TEXT_SIZE,
			"network namespace net:[%" PRIu64
			"], which has no name or process that you can see; it may be about to end",
			inode);
	return to;
}
