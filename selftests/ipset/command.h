/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Running ipset and iptables. Each call writes the command's output and errors to @out,
 * and returns its exit status. @input is its standard input.
 */
#ifndef COMMAND_H
#define COMMAND_H

#include <stdio.h>

/* Do what "ipset ARGUMENTS" does, in this process. */
int run_ipset(const char *arguments, const char *input, FILE *out);

/* Run any program, whose words are separated by single spaces. */
int run_program(const char *command, const char *input, FILE *out);

#endif /* COMMAND_H */
