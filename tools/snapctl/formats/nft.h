/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_NFT_H
#define SNAPCTL_FORMATS_NFT_H

#include <stdbool.h>

#include "formats/import.h"

/* The words that can begin a line for "nft -f". ipset has the shared ones too. */
#define NFT_COMMANDS "define redefine undefine include delete insert replace"
#define NFT_SHARED_COMMANDS "add create destroy flush"

bool nft_read(struct import *import);

#endif /* SNAPCTL_FORMATS_NFT_H */
