/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_NFT_H
#define SNAPCTL_FORMATS_NFT_H

#include <stdbool.h>

#include "formats/import.h"

bool nft_read(struct import *import);

#endif /* SNAPCTL_FORMATS_NFT_H */
