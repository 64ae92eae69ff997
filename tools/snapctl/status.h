/* SPDX-License-Identifier: MIT */
/*
 * Unless it says otherwise, a function that returns an &enum status has
 * reported its own errors.
 */
#ifndef SNAPCTL_STATUS_H
#define SNAPCTL_STATUS_H

/**
 * enum status - how a command ended, and the exit status
 * @STATUS_OK: done, or all found
 * @STATUS_MISS: a key was absent, or already there
 * @STATUS_ERROR: anything else
 */
enum status {
	STATUS_OK,
	STATUS_MISS,
	STATUS_ERROR
};

#endif /* SNAPCTL_STATUS_H */
