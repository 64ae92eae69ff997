// SPDX-License-Identifier: MIT
/*
 * The library's version, and its errors in words.
 */
#include <errno.h>
#include <string.h>

#include "snapset.h"

const char *snapset_library_version(void)
{
	return SNAPSET_VERSION;
}

const char *snapset_strerror(int err)
{
	switch (err) {
	case -ENODEV:
		return "There is no " SNAPSET_DEVICE
		       ": the module is not loaded, or a sandbox hides the device";
	case -ECONNREFUSED:
		return "No permission to open " SNAPSET_DEVICE;
	case -ENOENT:
		return "No such set or key";
	case -EEXIST:
		return "The set or key already exists";
	case -EACCES:
		return "The set's mode does not allow this";
	case -EPERM:
		return "Only the set's owner or an administrator may do this";
	case -EBADF:
		return "The descriptor is of another kind, or not open for this";
	case -EOPNOTSUPP:
		return "The set's type, formats or module cannot do this";
	case -EPROTOTYPE:
		return "The type, key format or value format differs";
	case -EBUSY:
		return "A firewall rule uses the set";
	case -EIDRM:
		return "The set has been destroyed";
	case -ENOSPC:
		return "The set is full";
	case -EDQUOT:
		return "The user's cap on sets or bytes is reached";
	case -ERANGE:
		return "The key is outside what ipset allows in this set";
	case -ECANCELED:
		return "The value or the generation is not the expected one";
	case -ESTALE:
		return "The set's order changed during the scan";
	case -EOVERFLOW:
		return "The set has had all the updates that it can number";
	default:
		return strerror(err < 0 ? -(unsigned int)err :
					  (unsigned int)err);
	}
}
